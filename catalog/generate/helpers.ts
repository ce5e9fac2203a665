/** A row's raw properties, as the git-warp client gives them. */
export type RawProps = { readonly [key: string]: unknown } | ReadonlyMap<string, unknown>;

/** The keys and values to set on a row, all in one patch. */
export type RawValues = { [key: string]: unknown };

/** The raw ids of an edge's ends. */
export type RawEnds = { readonly from: string; readonly to: string };

export type JsonValue = null | boolean | number | string | JsonValue[] | { [key: string]: JsonValue };

/** A value does not fit the schema. */
export class SchemaError extends Error {
  /** Such as "Task.title". */
  readonly property: string;
  constructor(property: string, problem: string) {
    super(`${property} ${problem}`);
    this.name = "SchemaError";
    this.property = property;
  }
}

/** A type of the schema. Its functions give undefined for what does not fit. */
type Codec<T> = {
  expected: string;
  read: (stored: unknown) => T | null | undefined;
  /** Left out where a value is stored as it reads. */
  write?: (value: unknown) => unknown;
  /** What `write` asks beyond `expected`. */
  caveat?: string;
};

type FieldRule = { expected: string; test: (value: never) => boolean };

type FormerKey = {
  key: string;
  /** How the key reads, if not as today's does. */
  type?: Codec<unknown>;
  /** Gives a value in the key's own terms, or undefined. */
  write?: (value: unknown, today: Codec<unknown>) => unknown;
  readOnly?: boolean;
};

type FieldSpec<T> = {
  type: Codec<T>;
  /** Left out where it is the property's name. */
  key?: string;
  nullable?: boolean;
  default?: unknown;
  rules?: FieldRule[];
  readOnly?: boolean;
  /** The most recent comes first. */
  formerKeys?: FormerKey[];
};

type FieldSpecs<Row> = { [Name in keyof Row]: FieldSpec<NonNullable<Row[Name]>> };

function decodeRow<Row>(typeName: string, fields: FieldSpecs<Row>, props: RawProps): Row {
  const raw: ReadonlyMap<string, unknown> = props instanceof Map ? props : new Map(Object.entries(props));
  const values = Object.entries<FieldSpec<unknown>>(fields).map(([name, field]) => {
    const keys: FormerKey[] = [{ key: field.key ?? name }, ...(field.formerKeys ?? [])];
    const source = keys.find(({ key }) => raw.has(key));
    return [name, decodeField(`${typeName}.${name}`, field, source?.type ?? field.type, source && raw.get(source.key))];
  });
  return Object.fromEntries(values) as Row;
}

function decodeField(property: string, field: FieldSpec<unknown>, type: Codec<unknown>, stored: unknown): unknown {
  const remedy = "`schema check` says how to mend it";
  const value = stored === null || stored === undefined ? null : type.read(stored);
  if (value === undefined) throw new SchemaError(property, `holds ${show(stored)}, which is not ${type.expected}; ${remedy}`);
  if (value !== null) return value;
  if (field.default !== undefined) return field.type.read(field.default);
  if (field.nullable) return null;
  throw new SchemaError(property, `is required, but has no value; if a backfill gives it none, ${remedy}`);
}

function encodeRow<Row>(typeName: string, fields: FieldSpecs<Row>, values: object): RawValues {
  const raw = new Map<string, unknown>();
  for (const [name, value] of Object.entries(values)) {
    const property = `${typeName}.${name}`;
    if (!Object.hasOwn(fields, name)) throw new SchemaError(property, "is not in the schema; leave it out");
    if (value === undefined) continue;
    const field: FieldSpec<unknown> = fields[name as keyof Row];
    const stored = encodeField(property, field, value);
    if (field.readOnly) continue;
    raw.set(field.key ?? name, stored);
    for (const { key, type = field.type, write, readOnly } of field.formerKeys ?? []) {
      if (!readOnly) raw.set(key, stored === null ? null : (write?.(field.type.read(stored), type) ?? stored));
    }
  }
  return Object.fromEntries(raw);
}

function encodeField(property: string, { type, nullable, rules }: FieldSpec<unknown>, value: unknown): unknown {
  if (value === null && nullable) return null;
  const refusal = (expected: string) => new SchemaError(property, `cannot be ${show(value)}; it must be ${expected}`);
  const stored = value === null ? undefined : store(type, value);
  if (stored === undefined) throw refusal(type.caveat ? `${type.expected}, ${type.caveat}` : type.expected);
  const broken = rules?.find(({ test }) => !test(type.read(stored) as never));
  if (broken) throw refusal(broken.expected);
  return stored;
}

function store(type: Codec<unknown>, value: unknown): unknown {
  return (type.write ?? type.read)(value);
}

function show(value: unknown): string {
  const shown = typeof value === "string" ? JSON.stringify(value) : Array.isArray(value) ? `[${value.slice(0, 40).map(show).join(", ")}]`
    : typeof value === "object" && value !== null ? Object.prototype.toString.call(value) : String(value);
  return shown.length > 80 ? `${shown.slice(0, 80)}…` : shown;
}

/** Gives the name of the type that claims a raw id. The longest prefix comes first. */
function typeOfNode(id: string, prefixes: [prefix: string, typeName: string][]): string | undefined {
  return prefixes.find(([prefix]) => (prefix === "" ? !id.includes(":") : id.startsWith(prefix)))?.[1];
}

function between(least: number | bigint, most: number | bigint): FieldRule {
  const expected = least === -Infinity ? `at most ${most}` : most === Infinity ? `at least ${least}` : `from ${least} to ${most}`;
  return { expected, test: (value: number | bigint) => least <= value && value <= most };
}

function matching(pattern: RegExp): FieldRule {
  return { expected: `a match of ${pattern}`, test: (value: string) => pattern.test(value) };
}

function text(): Codec<string> {
  return { expected: "a string", read: (stored) => (typeof stored === "string" ? stored : undefined) };
}

function oneOf<T extends string>(...values: T[]): Codec<T> {
  return { expected: `one of ${values.map(show).join(", ")}`, read: (stored) => values.find((value) => value === stored) };
}

function bool(): Codec<boolean> {
  return { expected: "true or false", read: (stored) => (typeof stored === "boolean" ? stored : undefined) };
}

function i32(): Codec<number> {
  return smallInteger(-(2 ** 31), 2 ** 31 - 1);
}

function u32(): Codec<number> {
  return smallInteger(0, 2 ** 32 - 1);
}

function i64(encoding?: "text"): Codec<number | bigint> {
  return largeInteger(-(2n ** 63n), 2n ** 63n - 1n, encoding);
}

function u64(encoding?: "text"): Codec<number | bigint> {
  return largeInteger(0n, 2n ** 64n - 1n, encoding);
}

function smallInteger(least: number, most: number): Codec<number> {
  return { expected: `a whole number from ${least} to ${most}`, read: (stored) => wholeNumber(stored, least, most) as number | undefined };
}

function largeInteger(least: bigint, most: bigint, encoding?: "text"): Codec<number | bigint> {
  const isDigits = (stored: unknown): stored is string => typeof stored === "string" && /^(0|-?[1-9]\d{0,19})$/.test(stored);
  return {
    expected: `a whole number from ${least} to ${most}`,
    read: (stored) => wholeNumber(encoding && isDigits(stored) ? BigInt(stored) : stored, least, most),
    write(value) {
      // After one BigInt, git-warp 17 and later cannot open the graph.
      const whole = wholeNumber(value, least, most);
      return typeof whole !== "bigint" ? whole : encoding && String(whole);
    },
    caveat: encoding ? "" : "and past 2^53 only if the property is declared with @encoding(text)",
  };
}

/** Gives a bigint only past 2^53. */
function wholeNumber(stored: unknown, least: number | bigint, most: number | bigint): number | bigint | undefined {
  if (typeof stored !== "bigint" && !Number.isInteger(stored)) return undefined;
  const whole = BigInt(stored as number | bigint);
  if (whole < least || whole > most) return undefined;
  return -(2 ** 53) <= whole && whole <= 2 ** 53 ? Number(whole) : whole;
}

function f64(): Codec<number> {
  return { expected: "a number", read: exactNumber };
}

function exactNumber(stored: unknown): number | undefined {
  if (typeof stored === "number") return stored;
  return typeof stored === "bigint" && Number.isFinite(Number(stored)) && BigInt(Number(stored)) === stored ? Number(stored) : undefined;
}

function f32(): Codec<number> {
  return {
    expected: "a number that fits 32 bits",
    read(stored) {
      const single = nearestSingle(stored);
      return single === 0 && Number(stored) !== 0 ? undefined : single;
    },
  };
}

/** Rounds to a 32-bit float, and gives its shortest decimal, so that 0.1 stays 0.1. */
function nearestSingle(stored: unknown): number | undefined {
  if (typeof stored !== "number" && typeof stored !== "bigint") return undefined;
  const single = Math.fround(Number(stored));
  if (!Number.isFinite(single)) return Number.isFinite(Number(stored)) ? undefined : single;
  if (single === 0) return single;
  const isPowerOfTwo = Number.isInteger(Math.log2(Math.abs(single)));
  for (let digits = Math.abs(single) < 2 ** -126 ? 0 : 5; ; digits++) {
    // A tie goes to the even digit, but a power of two has more room above it than below.
    const [below, above, higher] = [-(2 ** -52), 2 ** -52, 2 ** -26].map((nudge) => (single + single * nudge).toExponential(digits));
    const nearest = !isPowerOfTwo && /[02468]e/.test(String(below)) ? [below, above] : [above, below];
    const decimal = [...nearest, higher].map(Number).find((candidate) => Math.fround(candidate) === single);
    if (decimal !== undefined) return decimal;
  }
}

function vector(dimension: number): Codec<number[]> {
  return {
    expected: `a list of ${dimension} numbers`,
    read(stored) {
      const numbers = mapAll(stored instanceof Float32Array ? [...stored] : stored, nearestSingle);
      return numbers?.length === dimension ? numbers : undefined;
    },
  };
}

function listOf<T>(item: Codec<T>): Codec<T[]> {
  return {
    ...item,
    expected: `a list in which every item is ${item.expected}`,
    read: (stored) => mapAll(stored, item.read),
    write: (value) => mapAll(value, item.write ?? item.read),
  };
}

/** Gives undefined unless each item of a list has a result. A null result leaves no item. */
function mapAll<T>(list: unknown, change: (item: unknown) => T | null | undefined): T[] | undefined {
  if (!Array.isArray(list)) return undefined;
  const results = Array.from(list, (item) => change(item));
  return results.includes(undefined) ? undefined : (results.filter((result) => result !== null) as T[]);
}

type TimeEncoding = "iso" | "millis" | "seconds" | "days" | "native";

function date(encoding: TimeEncoding = "iso"): Codec<string> {
  const unit = encoding === "millis" || encoding === "seconds" ? encoding : "days";
  return time('a date such as "2026-03-04"', encoding, unit, (at) => {
    return at.getTime() % millisIn("days") === 0 ? at.toISOString().replace(/T.*/, "") : undefined;
  });
}

function dateTime(encoding: TimeEncoding = "iso"): Codec<string> {
  const type = time('a time such as "2026-03-04T09:00:00Z"', encoding, encoding === "seconds" ? encoding : "millis", (at) => at.toISOString());
  // It is stored with its milliseconds, so that texts sort by time.
  return { ...type, read: (stored) => type.read(stored)?.replace(".000Z", "Z") };
}

function time(expected: string, encoding: TimeEncoding, unit: TimeEncoding, spell: (at: Date) => string | undefined): Codec<string> {
  const read = (stored: unknown) => {
    const at = new Date(instantOf(stored, unit));
    return Number.isNaN(at.getTime()) ? undefined : spell(at);
  };
  const write = (value: unknown) => {
    const iso = typeof value === "string" ? read(value) : undefined;
    if (iso === undefined || encoding === "iso") return iso;
    const stored = encoding === "native" ? new Date(iso) : Date.parse(iso) / millisIn(unit);
    return read(stored) === iso ? stored : iso;
  };
  return { expected, read, write };
}

function millisIn(unit: TimeEncoding): number {
  return unit === "days" ? 86_400_000 : unit === "seconds" ? 1000 : 1;
}

/** Gives milliseconds since 1970, or NaN. Only a count of seconds may have a fraction. */
function instantOf(stored: unknown, unit: TimeEncoding): number {
  if (stored instanceof Date) return stored.getTime();
  if (typeof stored === "string") return parseIso(stored);
  const count = exactNumber(stored) ?? NaN;
  const millis = Math.round(count * millisIn(unit));
  return (unit === "seconds" ? millis / 1000 === count : Number.isInteger(count)) ? millis : NaN;
}

/** Unlike Date.parse, this takes a time with no offset for UTC, and refuses 30 February. */
function parseIso(iso: string): number {
  const [, day, clock = "00:00", seconds = "00", fraction = "", hours = "+00", minutes = "00"] =
    /^((?:\d{4}|[+-]\d{6})-\d\d-\d\d)(?:T((?:[01]\d|2[0-3]):\d\d)(?::(\d\d)(?:[.,](\d{1,3})0*)?)?(?:Z|([+-]\d\d)(?::?(\d\d))?)?)?$/.exec(iso) ?? [];
  if (day === undefined || new Date(`${day}T00:00Z`).getUTCDate() !== Number(day.slice(-2))) return NaN;
  return Date.parse(`${day}T${clock}:${seconds}.${fraction.padEnd(3, "0")}${hours}:${minutes}`);
}

declare function atob(base64: string): string;

declare function btoa(binary: string): string;

function blob(): Codec<string> {
  const isBase64 = (value: unknown): value is string => typeof value === "string" && /^base64:[A-Za-z0-9+/]*={0,2}$/.test(value) && value.length % 4 === 3;
  return {
    expected: 'bytes, as "base64:" followed by their base64',
    read: (stored) => (stored instanceof Uint8Array ? `base64:${btoa(Array.from(stored, (byte) => String.fromCharCode(byte)).join(""))}` : undefined),
    write: (value) => (isBase64(value) ? bytesOf(value) : undefined),
  };
}

function bytesOf(base64: string): Uint8Array {
  return Uint8Array.from(atob(base64.slice("base64:".length)), (char) => char.charCodeAt(0));
}

function hexOf(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

function attachment(): Codec<string> {
  const reference = /^(git-cas:1:asset:manifest-tree:cbor:sha1:)?[0-9a-f]{40}$/;
  return {
    expected: "a reference that the client's attachContent made",
    read: (stored) => (typeof stored === "string" && reference.test(stored) ? stored : undefined),
  };
}

function json(): Codec<NonNullable<JsonValue>> {
  return {
    expected: "JSON",
    read: (stored) => jsonOf(stored),
    write: (value) => (isPortableJson(value) ? value : undefined),
    caveat: 'at most 24 deep, with no key "__proto__", "constructor" or "prototype"',
  };
}

/** Spells what JSON lacks as an export does. */
function jsonOf(stored: unknown): JsonValue {
  if (stored === undefined) return { $undefined: true };
  if (typeof stored === "bigint") return { $bigint: String(stored) };
  if (typeof stored === "number" && (!Number.isFinite(stored) || Object.is(stored, -0))) return { $float: stored === 0 ? "-0" : String(stored) };
  if (stored instanceof Date) return { $date: stored.toISOString() };
  if (stored instanceof Uint8Array) return { $bytes: hexOf(stored) };
  if (Array.isArray(stored)) return stored.map(jsonOf);
  if (typeof stored !== "object" || stored === null) return stored as JsonValue;
  return Object.fromEntries((stored instanceof Map ? [...stored] : Object.entries(stored)).map(([key, item]) => [key, jsonOf(item)]));
}

/** Tells whether every version of git-warp can carry a value. */
function isPortableJson(value: unknown, depth = 0): boolean {
  if (typeof value !== "object" || value === null) return value === null || ["string", "boolean"].includes(typeof value) || Number.isFinite(value);
  if (depth === 24) return false;
  if (Array.isArray(value)) return [...value].every((item) => isPortableJson(item, depth + 1));
  return [Object.prototype, null].includes(Object.getPrototypeOf(value)) &&
    Object.entries(value).every(([key, item]) => !["__proto__", "constructor", "prototype"].includes(key) && isPortableJson(item, depth + 1));
}

/** One change on the way from an era of a property to another. It gives undefined if it cannot be made. */
type Translation = (value: never) => unknown;

function translate(value: unknown, steps: Translation[]): unknown {
  return steps.reduce<unknown>((current, step) => (current === null || current === undefined ? current : step(current as never)), value);
}

/** Lets a type read what earlier eras stored. The first era that has a value decides what it means. */
function formerly<T>(type: Codec<T>, ...eras: [was: Codec<unknown>, ...steps: Translation[]][]): Codec<T> {
  const read = (stored: unknown) => {
    const value = type.read(stored);
    const era = value === undefined && eras.find(([was]) => was.read(stored) !== undefined);
    if (!era) return value;
    const [was, ...steps] = era;
    return translate(stored, [was.read, ...steps, type.read]) as T | null | undefined;
  };
  return { ...type, read, write: type.write ?? type.read };
}

/** Writes a value as an earlier era had it, if exactly that reads back as the same value today. */
function backTo(was: Codec<unknown>, ...steps: Translation[]): NonNullable<FormerKey["write"]> {
  return (value, today) => {
    const stored = translate(value, [...steps, was.read, was.write ?? was.read]);
    return stored !== undefined && isSame(today.read(stored), value) ? stored : undefined;
  };
}

function isSame(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((item, i) => isSame(item, b[i]));
  return Object.is(a, b);
}

/** Null is no value, and undefined is for one that has no counterpart. */
function remap(table: { [from: string]: string | null | undefined }): Translation {
  return (value: string) => (Object.hasOwn(table, value) ? table[value] : value);
}

/** A revert's hints name values as they were just before it. Any other goes back the way it came. */
function ifHinted(forward: Translation[], hints: string[], hinted: Translation[], otherwise: Translation[]): Translation {
  return (value) => {
    const latest = translate(value, forward);
    return [latest].flat().some((item) => hints.includes(item as string)) ? translate(latest, hinted) : translate(value, otherwise);
  };
}

function each(...steps: Translation[]): Translation {
  return (list) => mapAll(list, (item) => translate(item, steps));
}

function inList(item: unknown): unknown[] {
  return [item];
}

function onlyItem(list: unknown[]): unknown {
  return list.length === 1 ? list[0] : undefined;
}

function impossible(): undefined {
  return undefined;
}

function asStored(): Codec<unknown> {
  return { expected: "any value", read: (stored) => stored };
}

function toText(value: number | bigint | boolean | number[]): string {
  return Array.isArray(value) ? `[${value.map(toText).join(",")}]` : Object.is(value, -0) ? "-0" : String(value);
}

/** Refuses leading zeros, which make a code, and digits that a float would round. */
function textToFloat(spelled: string): number | undefined {
  const digitsOf = (decimal: string) => decimal.replace(/e.*|[-.]/gi, "").replace(/^0+|0+$/g, "");
  const number = Number(spelled);
  const isDecimal = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(spelled);
  return String(number) === spelled || (isDecimal && digitsOf(String(number)) === digitsOf(spelled)) ? number : undefined;
}

function textToInteger(spelled: string): number | bigint | undefined {
  if (/^-?[1-9]\d{0,19}$/.test(spelled)) return BigInt(spelled);
  const number = textToFloat(spelled);
  return Number.isSafeInteger(number) ? number : undefined;
}

function textToBool(spelled: string): boolean | undefined {
  return spelled === "true" ? true : spelled === "false" ? false : undefined;
}

function textToVector(spelled: string): number[] | undefined {
  const numbers = spelled.slice(1, -1).split(",").map(Number);
  return toText(numbers) === spelled ? mapAll(numbers, exactSingle) : undefined;
}

function textToBytes(spelled: string): Uint8Array {
  const bytes = encodeURIComponent(spelled).match(/%..|./g) ?? [];
  return Uint8Array.from(bytes, (byte) => (byte.length === 1 ? byte.charCodeAt(0) : parseInt(byte.slice(1), 16)));
}

function bytesToText(base64: string): string | undefined {
  try {
    return decodeURIComponent(hexOf(bytesOf(base64)).replace(/../g, "%$&"));
  } catch {
    return undefined; // not UTF-8
  }
}

function numberToBool(number: number | bigint): boolean | undefined {
  return number === 1 ? true : number === 0 ? false : undefined;
}

function exactSingle(value: unknown): number | undefined {
  const number = exactNumber(value);
  return Object.is(nearestSingle(number), number) ? number : undefined;
}

function countOf(unit: TimeEncoding): Translation {
  return (iso: string) => Date.parse(iso) / millisIn(unit);
}

function storedAs(type: Codec<unknown>): Translation {
  return (value) => store(type, value);
}
