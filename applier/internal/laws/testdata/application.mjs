// An application on generated modules. Each line of stdin is a list of calls, and each of stdout their outcomes.
// A row comes with its raw properties, or else with a repository in which the real client finds them.
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';

const revivers = {
  $bigint: BigInt, $float: Number, $date: (text) => new Date(text), $bytes: (hex) => new Uint8Array(Buffer.from(hex, 'hex')),
};

function revive(v) {
  if (v === null || typeof v !== 'object') return v;
  if (Array.isArray(v)) return v.map(revive);
  const entries = Object.entries(v);
  if (entries.length === 1 && entries[0][0] in revivers) return revivers[entries[0][0]](entries[0][1]);
  return Object.fromEntries(entries.map(([key, item]) => [key, revive(item)]));
}

function replacer(key, v) {
  if (this[key] instanceof Date) return { $date: v };
  if (this[key] instanceof Uint8Array) return { $bytes: Buffer.from(this[key]).toString('hex') };
  if (typeof v === 'number' && !Number.isFinite(v)) return { $float: String(v) };
  return typeof v === 'bigint' ? JSON.rawJSON(String(v)) : v;
}

async function client(cwd) {
  const load = (name) => import(pathToFileURL(join(process.env.WARP_PEER_DIR, 'node_modules/@git-stunts', name, 'index.js')).href);
  const [warp, { default: Plumbing }] = await Promise.all([load('git-warp'), load('plumbing')]);
  const persistence = new warp.GitGraphAdapter({ plumbing: await Plumbing.createDefault({ cwd }) });
  const graph = await warp.WarpCore.open({ persistence, graphName: 'default', writerId: 'reader', autoMaterialize: false });
  await graph.materialize();
  return graph;
}

for await (const line of createInterface({ input: process.stdin })) {
  const { module, repository, calls } = JSON.parse(line);
  const generated = await import(pathToFileURL(module).href);
  const graph = repository && (await client(repository));
  const outcomes = [];
  for (const { name, id, from, to, label, props, values } of calls) {
    const raw = graph ? await (id ? graph.getNodeProps(id) : graph.getEdgeProps(from, to, label)) : revive(props);
    try {
      outcomes.push({ result: generated[name](values ?? raw, from ? { from, to } : undefined) });
    } catch (error) {
      if (!(error instanceof generated.SchemaError)) throw error;
      outcomes.push({ property: error.property.split('.')[1], message: error.message });
    }
  }
  console.log(JSON.stringify(outcomes, replacer));
}
