#!/usr/bin/env node
// Runs the real git-warp client's traversals. Reads a JSON array of questions from stdin and prints
// one answer for each; warp/internal/traversetest defines both.
//
//   WARP_PEER_DIR=<as for peer.mjs> node traverse.mjs REPO GRAPH

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const load = (name) => import(pathToFileURL(resolve(process.env.WARP_PEER_DIR, 'node_modules/@git-stunts', name, 'index.js')).href);
const warp = await load('git-warp');
const { default: Plumbing } = await load('plumbing');

const [repo, graphName] = process.argv.slice(2);
const persistence = new warp.GitGraphAdapter({ plumbing: await Plumbing.createDefault({ cwd: resolve(repo) }) });
const graph = await warp.WarpCore.open({ persistence, graphName, writerId: 'peer', autoMaterialize: false });
await graph.materialize();
const { traverse } = graph;

const weighted = (method) => async (from, to, options) => {
  const { path, totalCost } = await traverse[method](from, to, options);
  return { found: true, ids: path, cost: totalCost };
};
const algorithms = {
  bfs: async (from, _, options) => ({ ids: await traverse.bfs(from, options) }),
  dfs: async (from, _, options) => ({ ids: await traverse.dfs(from, options) }),
  component: async (from, _, options) => ({ ids: await traverse.connectedComponent(from, options) }),
  'topo-sort': async (from, to, options) => ({ ids: (await traverse.topologicalSort([from, to], { ...options, throwOnCycle: true })).sorted }),
  'common-ancestors': async (from, to, options) => ({ ids: (await traverse.commonAncestors([from, to], options)).ancestors }),
  reachable: async (from, to, options) => ({ found: (await traverse.isReachable(from, to, options)).reachable }),
  async 'shortest-path'(from, to, options) {
    const { found, path, length } = await traverse.shortestPath(from, to, options);
    return found ? { found, ids: path, cost: length } : {};
  },
  'weighted-path': weighted('weightedShortestPath'),
  astar: weighted('aStarSearch'),
  'bidirectional-astar': weighted('bidirectionalAStar'),
  'longest-path': weighted('weightedLongestPath'),
};

async function answer(q) {
  const options = { dir: ['out', 'in', 'both'][q.Direction], labelFilter: q.Labels ?? undefined, maxDepth: q.MaxDepth ?? undefined };
  if (q.EdgeWeights) options.weightFn = (a, b, label) => q.EdgeWeights[`${a} ${b} ${label}`] ?? q.EdgeWeights[`${b} ${a} ${label}`];
  if (q.NodeWeights) options.nodeWeightFn = (id) => q.NodeWeights[id];
  try {
    return await algorithms[q.Algorithm](q.From, q.To, options);
  } catch (err) {
    if (err.code === 'NO_PATH') return {};
    if (err.code === 'ERR_GRAPH_HAS_CYCLES') return { cycle: true };
    throw err;
  }
}

const answers = [];
for (const question of JSON.parse(readFileSync(0, 'utf8'))) answers.push(await answer(question));
console.log(JSON.stringify(answers));
