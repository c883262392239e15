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
const COMMENT = /^\s*(#|\/\/\s)/;

interface Entry {
  written: unknown;
  line: () => number;
}

/** Reads seed URLs from a list, a table, JSON or JSON Lines; the content tells which. `name` is for messages. */
export function parseSeedFile(text: string, name: string): Seed[] {
  const lines = text.split("\n").map((line) => (COMMENT.test(line) ? "" : line));
  const content = lines.join("\n");
  const entries = /^\s*(\{|\[(?![\da-f:]+\]))/.test(content) ? fromJson(content, lines, name) : fromTable(lines, name);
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
    .replace(/^[-*•]\s+|\s+#\s.*$/g, "")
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
  const firstLine = lines.find((line) => line.trim() !== "") ?? "";
  if (whole === undefined && tryJson(firstLine) !== undefined) {
    return lines.flatMap((line, index) =>
      line.trim() === "" ? [] : { written: urlIn(tryJson(line)), line: () => index + 1 },
    );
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

interface Row {
  cells: string[];
  line: number;
}

/** Whatever stands above the first URL is a title or a header. From there on, every row must have one or be blank. */
function fromTable(lines: readonly string[], name: string): Entry[] {
  const rows = splitRows(lines, name).filter(({ cells }) => cells.some((cell) => tidy(cell) !== ""));
  const isUrl = (cell = ""): boolean => looksLikeUrl(tidy(cell)) && !/\s/.test(tidy(cell).split("/", 3).join(""));
  const start = rows.findIndex(({ cells }) => cells.some(isUrl));
  const first = rows[start]?.cells;
  if (first === undefined) return [];
  const header = rows[start - 1]?.cells ?? [];
  const named = indexOfUrlName(header, (index) => rows.some(({ cells }) => isUrl(cells[index])));
  const withScheme = first.findIndex((cell) => /^https?:\/\//i.test(tidy(cell)));
  const column = [named, withScheme, first.findIndex(isUrl)].find((index) => index >= 0) ?? 0;
  return rows.slice(start).flatMap(({ cells, line }) => {
    const cell = cells[column] ?? "";
    // Joined exports repeat their header. A row without a URL in its column may have one elsewhere.
    if (cell === header[column] || (tidy(cell) === "" && !cells.some(isUrl))) return [];
    const isList = header.length < 2 && cells.every((other) => isUrl(other) || tidy(other) === "");
    const written = isList ? cells.filter(isUrl) : [tidy(cell) === "" ? cells.find(isUrl) : cell];
    return written.map((url) => ({ written: url, line: () => line }));
  });
}

function splitRows(lines: readonly string[], name: string): Row[] {
  const declared = /^"?sep=(.)"?\s*$/i.exec(lines[0] ?? "")?.[1];
  const delimiter = declared ?? delimiterOf(lines.filter((line) => line.trim() !== "").slice(0, 200));
  if (delimiter === null) return lines.map((line, index) => ({ cells: [line], line: index + 1 }));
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
function delimiterOf(lines: readonly string[]): string | null {
  const unquoted = lines.map((line) => line.trim().replace(/"[^"]*"/g, '""'));
  const firstUrl = lines.findIndex((line) => line.split(/[\t,;|]/).some((cell) => looksLikeUrl(tidy(cell))));
  const [header = "", body] = [unquoted[firstUrl - 1], unquoted.slice(Math.max(firstUrl, 0))];
  const count = (line: string, delimiter: string): number => line.split(delimiter).length - 1;
  const isTable = (delimiter: string): boolean => {
    const holders = body.filter((line) => line.includes(delimiter));
    if (holders.length === 0) return false;
    if (delimiter === "\t" || (header.includes(delimiter) && holders.length * 2 > body.length)) return true;
    // With no header: is there one that cannot be part of a URL?
    return holders.some((line) => {
      const [before = "", ...rest] = line.split(delimiter);
      const isInQueryOrParameter = before.includes("?") || rest.every((cell) => /^\w+=/.test(cell));
      if (!looksLikeUrl(before) || !/\/./.test(before.replace(/^\w+:\/\//, ""))) return true;
      if (rest.some((cell) => /^(\s|$|""|https?:\/\/)|\s/.test(cell)) && !before.includes("?")) return true;
      return (
        !isInQueryOrParameter &&
        body.length > 1 &&
        body.every((other) => count(other, delimiter) === rest.length) &&
        !/[/.]/.test(rest.join(""))
      );
    });
  };
  const candidates = ["\t", ";", ",", "|"].filter(isTable);
  return candidates.sort((a, b) => count(header, b) - count(header, a))[0] ?? null;
}
