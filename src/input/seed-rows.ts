import { looksLikeUrl } from "../url/seed.ts";
import { codeOf, usageError } from "../util/errors.ts";
import { lazyModule } from "../util/lazy.ts";
import { isMeantAsUrl, peek, SAMPLE_SIZE } from "./seed-entry.ts";

const csv = lazyModule<typeof import("csv-parse/sync")>("csv-parse/sync");

export interface Row {
  cells: string[];
  line: number;
}

/** Matches the gap between space-separated cells: two or more spaces, a space before a URL, or " - ". */
const WIDE_GAP = /(?<=[^\s\d.)*•-]|\S{4}) (?: +(?![ #])|(?=https?:\/\/)|- )/;
const MAX_LINES_PER_ROW = 2000;
/** Matches a "#" or "//" comment line. A "#" line with a delimiter, like "#1 Plumbing,example.com", is not matched. */
const SURE_COMMENT = /^\s*(#(?![^\t,;|]*[\t,;|])|\/\/\s)/;

export function* splitRows(allLines: Iterable<string>, name: string): Generator<Row> {
  const [start, lines] = peek(allLines, SAMPLE_SIZE);
  // Line breaks in quoted cells become spaces, so that each row is one line when the delimiter is detected.
  const rows = start
    .join("\n")
    .replace(/(?<=^|[\t,;|])"[^"]*"/gm, (cell) => cell.replaceAll("\n", " "))
    .split("\n");
  const sample = rows.filter((line) => line.trim() !== "" && !SURE_COMMENT.test(line)).slice(0, 200);
  const unmarked = sample.filter((line) => !/^\s*#/.test(line));
  const declared = /^"?sep=(.)"?\s*$/i.exec(start[0] ?? "")?.[1];
  const delimiter =
    declared ?? delimiterOf(unmarked.length > 1 ? unmarked : sample.filter((line) => !/^\s*# /.test(line)));
  let number = 0;
  let open: string[] = [];
  for (const line of lines) {
    number++;
    if (open.length === 0 && (delimiter === null ? /^\s*(#|\/\/\s)/ : SURE_COMMENT).test(line)) continue;
    if (delimiter === null) {
      yield { cells: line.includes(" ") ? line.trim().split(WIDE_GAP) : [line], line: number };
    } else if (open.length === 0 && !line.includes('"')) {
      yield { cells: line.split(delimiter), line: number };
    } else if (open.push(line) > MAX_LINES_PER_ROW) {
      break;
    } else {
      const cells = line.includes('"') ? quotedCells(open.join("\n"), delimiter) : null;
      if (cells === null) continue;
      yield { cells, line: number - open.length + 1 };
      open = [];
    }
  }
  if (open.length > 0)
    throw usageError(`${name}, line ${number - open.length + 1}: a quote is opened and never closed. Fix the line.`);
}

/** Splits a row that contains quotes into cells. Returns null if a quoted cell continues on the next line. */
function quotedCells(text: string, delimiter: string): string[] | null {
  // Creating the CSV parser costs more than splitting a row, so rows with only simple quoted cells bypass it.
  const cells = text.split(delimiter);
  if (cells.every((cell) => /^("[^"]*"|[^"]*)$/.test(cell))) return cells.map((cell) => cell.replaceAll('"', ""));
  try {
    const unpadded = text.replace(/^[ \u00a0]+(?=")|(?<=[,;|])[ \u00a0]+(?=")/g, "");
    return csv().parse(unpadded, { delimiter, relax_quotes: true, relax_column_count: true })[0] ?? [];
  } catch (error) {
    if (codeOf(error) === "CSV_QUOTE_NOT_CLOSED") return null;
    return cells;
  }
}

/** Returns the character that separates the columns, or null if the lines are a plain list of URLs. */
function delimiterOf(sample: readonly string[]): string | null {
  const firstWithUrl = sample.findIndex((line) => line.split(/[\t,;|"]/).some((cell) => isMeantAsUrl(cell)));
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

/** Returns true if the first cell has no query string and the other cells are plain words or numbers. */
function hasPlainCells([first = "", ...rest]: readonly string[]): boolean {
  return (
    !first.includes("?") && rest.every((cell) => /^[\p{L}\p{N}][^/=]*$/u.test(cell) && !/\.[a-z]{3,4}$/.test(cell))
  );
}
