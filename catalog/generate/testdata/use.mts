// An application's use of the modules of the folders beside this file. It is both compiled and run.
import * as history from "./history.mts";
import * as names from "./names.mts";
import * as today from "./today.mts";
import * as types from "./types.mts";

function print(value: unknown): string {
  if (value instanceof Date || value instanceof Uint8Array) return `${value.constructor.name}(${value instanceof Date ? value.getTime() : value})`;
  if (Array.isArray(value)) return `[${value.map(print)}]`;
  if (typeof value === "object" && value !== null) return `{${Object.entries(value).map(([key, item]) => `${key}:${print(item)}`).sort()}}`;
  return `${typeof value} ${value}`;
}

function equal<T>(got: T, want: T): void {
  if (print(got) !== print(want)) throw new Error(`got ${print(got)}, want ${print(want)}`);
}

function refuses(run: () => unknown, property: string, words: string): void {
  try {
    run();
  } catch (error) {
    if (!(error instanceof types.SchemaError || error instanceof history.SchemaError)) throw error;
    equal([error.property, error.message.startsWith(property), error.message.includes(words) || error.message], [property, true, true]);
    return;
  }
  throw new Error(`${property} is not refused`);
}

// Every type.
const least = { name: "a", created: 1500 };
const task = types.readTask({
  ...least, pts: 3n, ratio: Math.fround(0.1), touched: [1.5, "2026-01-02T01:00+01:00", new Date(0)], born: 1, summary: Float32Array.of(0.1, 2),
  _content: "0".repeat(40), extra: { at: new Date(0), bytes: Uint8Array.of(255) }, hours: NaN, undeclared: 1,
});
equal(task, {
  name: "a", size: null, status: "open", seen: null, points: 3, hours: NaN, ratio: 0.1, share: null, due: "2026-01-31", created: "1970-01-01T00:00:01.500Z",
  touched: ["1970-01-01T00:00:01.500Z", "2026-01-02T00:00:00Z", "1970-01-01T00:00:00Z"], born: "1970-01-02", tags: ["new"], flag: null, code: null, word: null,
  summary: [0.1, 2], body: "0".repeat(40), extra: { at: { $date: "1970-01-01T00:00:00.000Z" }, bytes: { $bytes: "ff" } }, thumbnail: "base64:AAE=",
});
equal(types.readTask({ ...types.writeTask(task), _content: task.body }), task);
equal(types.readTask(new Map(Object.entries(least))), types.readTask(least));
task.tags.push("changed");
equal(types.readTask(least).tags, ["new"]);
const named: types.Named[] = [task, types.readCounter({ name: "b" })];
equal(named.length, 2);
equal([types.TASK_PREFIX, types.COUNTER_PREFIX, types.ABOUT_LABEL], ["task:", "", "about"]);

refuses(() => types.readTask({ name: "a" }), "Task.created", "is required");
refuses(() => types.readTask({ ...least, status: "lost" }), "Task.status", '"lost"');
refuses(() => types.readTask({ ...least, pts: "3" }), "Task.points", "whole number");
refuses(() => types.readTask({ ...least, due: "2026-02-30" }), "Task.due", "a date");
refuses(() => types.readTask({ ...least, due: "2026-02-03T01:00Z" }), "Task.due", "a date");
refuses(() => types.readTask({ ...least, ratio: 1e39 }), "Task.ratio", "32 bits");
equal(types.readTask({ ...least, pts: 101 }).points, 101);

equal(types.writeTask({ points: 1, created: "2026-01-02T03:04:05+01:00", touched: ["1970-01-01T00:00:02Z"], born: "1970-01-02", thumbnail: "base64:AQI=", flag: null }),
  { pts: 1, created: "2026-01-02T02:04:05.000Z", touched: [2], born: new Date(86_400_000), thumbnail: Uint8Array.of(1, 2), flag: null });
equal(types.writeTask({ code: "AB/aa", word: "unchecked!", share: Infinity }), { code: "AB/aa", word: "unchecked!", share: Infinity });
refuses(() => types.writeTask({ points: 0 }), "Task.points", "from 1 to 100");
refuses(() => types.writeTask({ points: 1.5 }), "Task.points", "whole number");
refuses(() => types.writeTask({ share: NaN }), "Task.share", "at least 0");
refuses(() => types.writeTask({ code: "ab/aX" }), "Task.code", "a match of");
refuses(() => types.writeTask({ name: " a" }), "Task.name", "a match of");
refuses(() => types.writeTask({ summary: [1] }), "Task.summary", "2 numbers");
refuses(() => types.writeTask({ thumbnail: "AQI=" }), "Task.thumbnail", "base64:");
refuses(() => types.writeTask({ extra: { constructor: 1 } }), "Task.extra", "no key");
// @ts-expect-error
refuses(() => types.writeTask({ extra: [new Date()] }), "Task.extra", "JSON");
// @ts-expect-error
refuses(() => types.writeTask({ seen: ["lost"] }), "Task.seen", '"in progress"');
// @ts-expect-error
refuses(() => types.writeTask({ name: null }), "Task.name", "a string");
// @ts-expect-error
refuses(() => types.writeTask({ nam: "a" }), "Task.nam", "not in the schema");
// @ts-expect-error
refuses(() => types.writeTask({ body: "text" }), "Task.body", "attachContent");

// Integers are bigints only past 2^53.
equal(types.readCounter({ name: "a", signed: 2n ** 53n }), { name: "a", size: null, small: null, signed: 2 ** 53, large: 2n ** 64n - 1n, settings: { on: [1, null] } });
equal(types.readCounter({ name: "a", large: "9007199254740993" }).large, 2n ** 53n + 1n);
equal(types.writeCounter({ signed: 7n, large: 2n ** 53n + 1n }), { signed: 7, large: "9007199254740993" });
refuses(() => types.writeCounter({ signed: 2n ** 53n + 1n }), "Counter.signed", "@encoding(text)");
refuses(() => types.writeCounter({ large: 2n ** 64n }), "Counter.large", "whole number");
refuses(() => types.writeCounter({ small: -1 }), "Counter.small", "from 0");

// A past.
const old = { estimate: "7.0", state: "wip", labels: ["defect", "junk", "idea"], title: "A" };
equal(history.readTask(old), { points: 7, status: "doing", labels: ["bug", "idea"], due_at: null, name: "A", slug: null, size: null });
equal(today.readTask(old), history.readTask(old));
equal(history.readTask({ ...old, points: null }).points, null);
refuses(() => history.readTask({ ...old, estimate: "007" }), "Task.points", '"007"');
equal(history.writeTask({ points: 40, status: "doing", name: "B" }), { points: 40, estimate: "40", status: "doing", state: "wip", name: "B", title: "B" });
equal(history.writeTask({ points: null, status: "done" }), { points: null, estimate: null, status: "done", state: "done" });
// Seconds under the former key would now be read as milliseconds.
equal(history.writeTask({ due_at: "1970-01-01T00:00:02Z" }), { due_at: "1970-01-01T00:00:02.000Z", due: "1970-01-01T00:00:02.000Z" });
equal(today.writeTask({ points: 40, status: "doing" }), { points: 40, status: "doing" });
const [ofTask, ofBug] = [{ from: "task:1", to: "task:2" }, { from: "task:bug:1", to: "task:2" }];
equal([ofTask, ofBug, undefined].map((ends) => history.readBlocks({ why: "a", cause: "b" }, ends).reason), ["a", "b", null]);
equal(history.writeBlocks({ reason: "c" }, ofBug), { reason: "c", cause: "c" });

// Names and keys stay harmless.
const object = names.readObject(JSON.parse('{"p": "__proto__", "__proto__": "kept"}'));
equal(Object.entries(object), [["__proto__", "__proto__"], ["proto", "kept"]]);
equal(Object.entries(names.writeObject(object)), [["p", "__proto__"], ["__proto__", "kept"]]);
equal(Object.entries(names.readObject({})), [["__proto__", null], ["proto", null]]);
equal(Object.entries(names.readDateNode({})), [["at", null], ["constructor", null], ["toString", null], ["valueOf", null]]);
equal(names.writeDateNode({ at: null }), { at: null });
equal(names.readTask({}).class, '"*/');
equal(names.writeTASK({ text: "\u2028" }), { "`${1}`": "\u2028" });
equal(names.TASK_PREFIX, '*/"\u2028:');
equal(names.readTaskEdge({ src_type: "a" }), { src_type: "a" });
