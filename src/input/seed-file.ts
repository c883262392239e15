import { looksLikeUrl, parseSeed, redactCredentials, type Seed } from "../url/seed.ts";
import { usageError } from "../util/errors.ts";
import { lazyModule } from "../util/lazy.ts";
import { clip } from "../util/text.ts";
import { isRecord, parseStructured } from "./structured.ts";

const csv = lazyModule<typeof import("csv-parse/sync")>("csv-parse/sync");

/** Names of the column or key that holds the URL, the likeliest first. */
const URL_NAMES = [
  /^urls?$/i,
  /^(seeds?|address|loc|links?|href|uri)$/i,
  /\burls?\b|_url|url$/i,
  /^(web ?site|site|page|domain|host)s?$/i,
];
/** "#1" starts a row, not a comment. */
const COMMENT = /^\s*(#(?!\d+[,;\t|])|\/\/\s)/;

interface Entry {
  written: unknown;
  line: () => number;
}

/** Reads seed URLs from a list, a table, JSON or JSON Lines; the content tells which. `name` is for messages. */
export function parseSeedFile(text: string, name: string): Seed[] {
  const lines = text.split("\n").map((line) => (COMMENT.test(line) ? "" : line));
  const content = lines.join("\n");
  const entries = /^\s*(\{|\[\s*["'{\]])/.test(content) ? fromJson(content, lines, name) : fromTable(lines, name);
  if (entries.length === 0)
    throw usageError(`${name} holds no URL. Write one on each line, or in a column named "url".`);
  return entries.map(({ written, line }) => {
    const cell = typeof written === "string" ? tidy(written) : "";
    const seed = looksLikeUrl(cell) ? parseSeed(cell) : null;
    if (seed !== null) return seed;
    const problem =
      cell === ""
        ? 'expected a URL, or a record with a "url"'
        : `"${clip(redactCredentials(cell), 80)}" is not an http(s) URL`;
    throw usageError(`${name}, line ${line()}: ${problem}. Mend it or take it out.`);
  });
}

/** Without what mail programs, word processors and spreadsheets put around a URL. */
function tidy(cell: string): string {
  return cell
    .replace(/[\u200b-\u200f\u2060]/g, "")
    .trim()
    .replace(/^([-*•]|\d+[.)])\s+|\s#.*$/g, "")
    .replace(/^=?["'“‘<](.*)["'”’>]$/, "$1")
    .replace(/^'/, "")
    .trim();
}

function indexOfUrlName(names: readonly string[], holdsUrl: (index: number) => boolean): number {
  for (const pattern of URL_NAMES) {
    const index = names.findIndex((candidate, at) => pattern.test(candidate.trim()) && holdsUrl(at));
    if (index >= 0) return index;
  }
  return -1;
}

function urlIn(item: unknown): unknown {
  if (!isRecord(item)) return item;
  const values = Object.values(item);
  const named = indexOfUrlName(Object.keys(item), (index) => typeof values[index] === "string");
  return values[named] ?? values.find((value) => typeof value === "string" && /^https?:/.test(value));
}

function fromJson(text: string, lines: readonly string[], name: string): Entry[] {
  const whole = tryJson(text);
  if (whole === undefined && /^\s*\{.*\},? *\n/.test(text)) {
    return lines.flatMap((line, index) => {
      return line.trim() === "" ? [] : { written: urlIn(tryJson(line) ?? tryUntidyJson(line)), line: () => index + 1 };
    });
  }
  // The forgiving parser is slow, so it is asked only about untidy files and for line numbers.
  const value = whole ?? parseStructured(text, name).value;
  const lineOf = (path: Array<string | number>): number => parseStructured(text, name).lineOf(path);
  if (Array.isArray(value)) return value.map((item, index) => ({ written: urlIn(item), line: () => lineOf([index]) }));
  const fields = isRecord(value) && urlIn(value) === undefined ? Object.entries(value) : [];
  const [key, items] = fields.find(([, field]) => Array.isArray(field)) ?? [];
  if (key === undefined || !Array.isArray(items)) return [{ written: urlIn(value), line: () => 1 }];
  return items.map((item, index) => ({ written: urlIn(item), line: () => lineOf([key, index]) }));
}

function tryJson(text: string): unknown {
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

interface Row {
  cells: string[];
  line: number;
}

/** What stands above the first URL is a title or a header. From there on, every row must have a URL or be blank. */
function fromTable(lines: readonly string[], name: string): Entry[] {
  const rows = splitRows(lines, name).filter(({ cells }) => cells.some((cell) => tidy(cell) !== ""));
  const firstWithUrl = rows.findIndex(({ cells }) => cells.some(isMeantAsUrl));
  const first = rows[firstWithUrl]?.cells;
  if (first === undefined) return [];
  const columnNamedIn = ({ cells: names }: Row): number => {
    return indexOfUrlName(names, (index) => rows.some(({ cells }) => isMeantAsUrl(cells[index])));
  };
  const headerIndex = rows.slice(0, firstWithUrl).findLastIndex((row) => columnNamedIn(row) >= 0);
  const start = headerIndex < 0 ? firstWithUrl : headerIndex + 1;
  const header = rows[start - 1] ?? { cells: [], line: 0 };
  const withScheme = first.findIndex((cell) => /^https?:\/\//i.test(tidy(cell)));
  const column = [columnNamedIn(header), withScheme, first.findIndex(isMeantAsUrl)].find((index) => index >= 0) ?? 0;
  return rows.slice(start).flatMap(({ cells, line }) => {
    const cell = cells[column] ?? "";
    // Joined exports repeat their header.
    if (cell === header.cells[column] || (tidy(cell) === "" && cells.length > column)) return [];
    const isList = header.cells.length < 2 && cells.every((other) => isMeantAsUrl(other) || tidy(other) === "");
    const written = isList
      ? cells.filter(isMeantAsUrl)
      : [cells[column] ?? cells.find(isMeantAsUrl) ?? cells.join(" ")];
    return written.map((url) => ({ written: url, line: () => line }));
  });
}

/** A URL, or a slip for one that must not pass as a title. */
function isMeantAsUrl(cell = ""): boolean {
  return looksLikeUrl(tidy(cell)) || /^(h?t+ps?[:;/]|www\W)\S+$/i.test(tidy(cell));
}

/** A single space may be part of a URL, unless another URL follows. */
const WIDE_GAP = /(?<=[^\s\d.)*•-]|\S{4}) (?: +(?![ #])|(?=https?:\/\/)|- )/;

function splitRows(lines: readonly string[], name: string): Row[] {
  const declared = /^"?sep=(.)"?\s*$/i.exec(lines[0] ?? "")?.[1];
  const delimiter = declared ?? delimiterOf(lines.filter((line) => line.trim() !== "").slice(0, 200));
  if (delimiter === null) return lines.map((line, index) => ({ cells: line.trim().split(WIDE_GAP), line: index + 1 }));
  const rows: Row[] = [];
  try {
    csv().parse(lines.join("\n").replace(/^[ \u00a0]+(?=")|(?<=[,;|])[ \u00a0]+(?=")/gm, ""), {
      delimiter,
      relax_quotes: true,
      relax_column_count: true,
      on_record: (cells: string[], { lines: line }) => void rows.push({ cells, line }),
    });
  } catch {
    throw usageError(
      `${name}, line ${(rows.at(-1)?.line ?? 0) + 1}: a quote is opened and never closed. Mend the line.`,
    );
  }
  return rows;
}

/** Commas and semicolons also stand inside URLs, so a bare list must not be taken for a table. */
function delimiterOf(sample: readonly string[]): string | null {
  const firstWithUrl = sample.findIndex((line) => line.split(/[\t,;|]/).some(isMeantAsUrl));
  const unquoted = sample.map((line) => line.replace(/"[^"]*"/g, '""'));
  const header = unquoted[firstWithUrl - 1] ?? "";
  const body = unquoted.slice(Math.max(firstWithUrl, 0));
  const fitting = ["\t", ";", ",", "|"].filter((delimiter) => {
    const rows = body.map((line) => line.split(delimiter));
    const split = rows.filter((cells) => cells.length > 1);
    if (split.length === 0) return false;
    if (delimiter === "\t" || (header.includes(delimiter) && 2 * split.length >= rows.length)) return true;
    const isRegular = rows.length > 1 && rows.every((cells) => cells.length === rows[0]?.length);
    return split.some(cannotBeOneUrl) || (isRegular && split.every(hasPlainCells));
  });
  return fitting.sort((a, b) => header.split(b).length - header.split(a).length)[0] ?? null;
}

function cannotBeOneUrl([first = "", ...rest]: readonly string[]): boolean {
  const hasPath = looksLikeUrl(first.trim()) && /[^/]\/[^/]/.test(first);
  return (
    !hasPath || rest.some((cell) => /^(\s|""|$)|\S\s+\S/.test(cell) || (/^https?:/.test(cell) && !first.includes("?")))
  );
}

/** A URL without a query, then words or numbers. */
function hasPlainCells([first = "", ...rest]: readonly string[]): boolean {
  return (
    !first.includes("?") && rest.every((cell) => /^[\p{L}\p{N}][^/=]*$/u.test(cell) && !/\.[a-z]{3,4}$/.test(cell))
  );
}
