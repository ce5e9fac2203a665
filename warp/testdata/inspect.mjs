#!/usr/bin/env node
// Asks the real git-warp client about history and working sets. Reads a JSON array of calls from
// stdin, each [name, ...arguments], and prints one answer for each; a failure is {"error": message}.
// A name is one of those below, or else a method of the client's graph, such as createStrand.
//
//   WARP_PEER_DIR=<as for peer.mjs> node inspect.mjs REPO GRAPH

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const load = (name) => import(pathToFileURL(resolve(process.env.WARP_PEER_DIR, 'node_modules/@git-stunts', name, 'index.js')).href);
const warp = await load('git-warp');
const { default: Plumbing } = await load('plumbing');

const [repo, graphName] = process.argv.slice(2);
const persistence = new warp.GitGraphAdapter({ plumbing: await Plumbing.createDefault({ cwd: resolve(repo) }) });
const graph = await (warp.WarpCore ?? warp.default).open({ persistence, graphName, writerId: 'peer', autoMaterialize: false });
const noun = graph.createStrand ? 'Strand' : 'WorkingSet'; // git-warp 15 and 14

function visible(state) {
  const { nodes, edges, props } = warp.projectStateV5(state);
  const byNode = Object.fromEntries(nodes.map((id) => [id, {}]));
  for (const { node, key, value } of props) byNode[node][key] = value;
  return { nodes: byNode, edges };
}

let materialized;
const fresh = () => (materialized ??= graph.materialize());
const calls = {
  // Each op is [method of the patch builder, ...arguments].
  patch: (id, ...ops) => graph[`patch${noun}`](id, (patch) => ops.forEach(([op, ...args]) => patch[op](...args))),
  intent: (id, node) => graph.queueStrandIntent(id, (patch) => patch.addNode(node)),
  state: async (id) => visible(await graph[`materialize${noun}`](id)),
  receipts: async () => (await graph.materialize({ receipts: true })).receipts,
  provenance: async (key) => (await fresh(), graph.patchesFor(key)),
  slice: async (key) => (await fresh(), visible((await graph.materializeSlice(key)).state)),
};

const answers = [];
for (const [name, ...args] of JSON.parse(readFileSync(0, 'utf8'))) {
  try {
    answers.push((await (calls[name] ?? graph[name].bind(graph))(...args)) ?? null);
  } catch (err) {
    answers.push({ error: err.message });
  }
}
console.log(JSON.stringify(answers));
