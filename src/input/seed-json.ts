import { isRecord } from "../util/collections.ts";
import { lazy } from "../util/lazy.ts";
import { chooseColumn, nameScore } from "./seed-column.ts";
import {
  isMeantAsUrl,
  peek,
  SAMPLE_SIZE,
  type SeedEntries,
  type SeedEntry,
  type SeedFileOptions,
} from "./seed-entry.ts";
import { parseStructured } from "./structured.ts";

type Path = Array<string | number>;

const MAX_DEPTH = 4;
const LIST_NAME =
  /^(urls|seeds|sites|websites|domains|pages|items|data|results|records|rows|entries|values?|companies)$/i;
/** For JSON longer than this, messages omit line numbers, since finding them would be too slow. */
const MAX_LENGTH_WITH_LINE_NUMBERS = 2_000_000;

export function fromJsonLines(lines: Iterable<string>, options: SeedFileOptions): SeedEntries {
  function* items(): Generator<SeedEntry> {
    let number = 0;
    for (const text of lines) {
      const line = ++number;
      if (text.trim() !== "") yield { written: tryJson(text) ?? tryUntidyJson(text) ?? text, line: () => line };
    }
  }
  return fromItems(items(), options);
}

export function fromJson(text: string, options: SeedFileOptions): SeedEntries {
  const lenient = lazy(() => parseStructured(text, options.name));
  const value =
    tryJson(text) ?? tryJson(`[${text.replace(/^\}\s*(?=^\{)|(?<=\})(?=\{")/gm, "$&,")}]`) ?? lenient().value;
  const records = recordsIn(value);
  if (records !== undefined)
    return fromItems(
      records.map((written) => ({ written, line: () => 0 })),
      options,
    );
  const list = likeliestList(value);
  if (list === undefined) return fromItems([{ written: value, line: () => 1 }], options);
  const { path, items } = list;
  const lineOf = (index: number): number =>
    text.length > MAX_LENGTH_WITH_LINE_NUMBERS || (Array.isArray(value) && /^\s*\{/.test(text))
      ? 0
      : lenient().lineOf([...path, index]);
  return fromItems(
    items.map((written, index) => ({ written, line: () => lineOf(index) })),
    options,
  );
}

/** Returns the records in browser bookmarks, a pandas export or an object keyed by URL, or else undefined. */
function recordsIn(document: unknown): unknown[] | undefined {
  if (!isRecord(document)) return undefined;
  if (isRecord(document.roots) || document.type === "text/x-moz-place-container") return [...bookmarksIn(document)];
  const [keys, columns] = [Object.keys(document), Object.entries(document)];
  if (keys.length > 0 && keys.every((key) => /^(https?:|www\.)/i.test(key))) return keys;
  const isColumn = (column: unknown): boolean =>
    isRecord(column) &&
    Object.keys(column).length > 0 &&
    Object.entries(column).every(([row, cell]) => /^\d+$/.test(row) && !isRecord(cell));
  if (keys.length === 0 || !columns.every(([, column]) => isColumn(column))) return undefined;
  const rowOf = (row: string): unknown =>
    Object.fromEntries(columns.map(([name, column]) => [name, (column as Record<string, unknown>)[row] ?? null]));
  return Object.keys(columns[0]?.[1] as object).map(rowOf);
}

/** Yields the URLs in a browser's bookmark tree. Only http(s) URLs are included, so bookmarklets are skipped. */
function* bookmarksIn(root: unknown): Generator<string> {
  const stack = [root];
  for (let node = stack.pop(); node !== undefined; node = stack.pop()) {
    if (!isRecord(node)) continue;
    const url = node.url ?? node.uri;
    if (typeof url === "string" && /^https?:/i.test(url)) yield url;
    const inner = isRecord(node.roots) ? Object.values(node.roots) : node.children;
    if (Array.isArray(inner)) for (const child of inner.toReversed()) stack.push(child);
  }
}

/** Finds the array with the most URLs in a JSON document. Returns undefined if the document is just one record. */
function likeliestList(document: unknown): { path: Path; items: unknown[] } | undefined {
  const lists: Array<{ path: Path; items: unknown[]; count: number }> = [];
  const hasUrl = (item: unknown): boolean => [...fieldsOf(item).values()].some((cell) => isMeantAsUrl(cell));
  const note = (path: Path, items: unknown[]): void => {
    const sample = items.slice(0, SAMPLE_SIZE);
    const isAside = nameScore(String(path.at(-1))) < 0 || /error|warning/i.test(String(path.at(-1)));
    const count = isAside ? 0 : (sample.filter(hasUrl).length * items.length) / sample.length;
    if (count > 0 || path.length === 0) lists.push({ path, items, count });
  };
  const visit = (value: unknown, path: Path): void => {
    if (Array.isArray(value)) note(path, value);
    else if (isRecord(value) && path.length < MAX_DEPTH) for (const key in value) visit(value[key], [...path, key]);
  };
  visit(document, []);
  const [best] = lists.sort((a, b) => b.count - a.count);
  if (!isRecord(document)) return best;
  const hasOwnUrl = Object.entries(document).some(
    ([key, value]) => nameScore(key) > 2 && typeof value === "string" && isMeantAsUrl(value),
  );
  if (hasOwnUrl) return LIST_NAME.test(String(best?.path.at(-1))) ? best : undefined;
  // The document may map names to sites, as in {"Acme": "https://acme.example"}.
  const values = Object.values(document);
  return best ?? (values.filter(hasUrl).length > 1 ? { path: [], items: values } : undefined);
}

function fromItems(allItems: Iterable<SeedEntry>, options: SeedFileOptions): SeedEntries {
  const [sample, items] = peek(allItems, SAMPLE_SIZE);
  const records = sample.filter(({ written }) => typeof written === "object").map(({ written }) => fieldsOf(written));
  const keys = [...new Set(records.flatMap((fields) => [...fields.keys()]))];
  const columns = keys.map((name) => ({ name, cells: records.map((fields) => fields.get(name) ?? "") }));
  const key = keys[chooseColumn(columns, options)];

  /** Returns the record's URL field. Undefined means that the field is missing, and "" that it is empty. */
  function cellOf(item: unknown): string | undefined {
    const fields = fieldsOf(item);
    if (typeof item === "string" || options.column !== null || fields.has(key ?? ""))
      return fields.get(typeof item === "string" ? "" : (key ?? ""));
    return [...fields].find(([name, cell]) => nameScore(name) > 0 && isMeantAsUrl(cell))?.[1];
  }
  function* entries(): Generator<SeedEntry> {
    for (const { written, line } of items) {
      const cell = cellOf(written);
      if (cell !== "") yield { written: cell, line };
    }
  }
  return { entries: entries(), source: keys.length > 1 && key !== undefined ? `the key "${key}"` : undefined };
}

/** Flattens a record into strings keyed by path, such as "contact.website". A list of strings counts as one cell. */
function fieldsOf(item: unknown, prefix = "", fields = new Map<string, string>()): Map<string, string> {
  const isTexts = prefix !== "" && Array.isArray(item) && item.every((value) => typeof value === "string");
  if (typeof item === "string" || item === null || isTexts) fields.set(prefix, [item].flat().join("\n"));
  else if (typeof item === "object" && prefix.split(".").length < MAX_DEPTH)
    for (const [key, value] of Object.entries(item)) fieldsOf(value, prefix === "" ? key : `${prefix}.${key}`, fields);
  return fields;
}

export function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function tryUntidyJson(line: string): unknown {
  try {
    return parseStructured(line.replace(/,\s*$/, ""), "").value;
  } catch {
    return undefined;
  }
}
