// A small application on the git-warp client, for docs/application.md. It runs in a clone,
// beside the schema.mts that `schema generate` wrote for its release.
//
//   node tasks.mts list
//   node tasks.mts set ID JSON     writes the given properties
//   node tasks.mts save ID JSON    writes the whole row, as a form does
import { basename } from "node:path";
import { GitGraphAdapter, WarpCore } from "@git-stunts/git-warp";
import Plumbing from "@git-stunts/plumbing";
import { TASK_PREFIX, readTask, writeTask, type Task } from "./schema.mts";

const clone = import.meta.dirname;
const persistence = new GitGraphAdapter({ plumbing: await Plumbing.createDefault({ cwd: clone }) });
const graph = await WarpCore.open({ persistence, graphName: "default", writerId: basename(clone) });
await graph.materialize();

async function get(id: string): Promise<Task | undefined> {
  const props = await graph.getNodeProps(TASK_PREFIX + id);
  return props ? readTask(props) : undefined;
}

async function set(id: string, values: Partial<Task>) {
  const isNew = !(await graph.hasNode(TASK_PREFIX + id));
  const patch = await graph.createPatch();
  if (isNew) patch.addNode(TASK_PREFIX + id);
  for (const [key, value] of Object.entries(writeTask(values))) patch.setProperty(TASK_PREFIX + id, key, value);
  await patch.commit();
}

const [verb, id, json] = process.argv.slice(2);
if (verb === "list") {
  for (const node of (await graph.getNodes()).filter((node) => node.startsWith(TASK_PREFIX)).sort()) {
    const id = node.slice(TASK_PREFIX.length);
    console.log(id, JSON.stringify(await get(id)));
  }
} else if (verb === "set") {
  await set(id, JSON.parse(json));
} else if (verb === "save") {
  await set(id, { ...(await get(id)), ...JSON.parse(json) });
} else {
  throw new Error("say list, set ID JSON or save ID JSON");
}
