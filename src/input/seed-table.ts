import { looksLikeUrl } from "../url/seed.ts";
import { usageError } from "../util/errors.ts";
import { lazyModule } from "../util/lazy.ts";
import { indexOfUrlName, type SeedEntry, tidyCell } from "./seed-entry.ts";

const csv = lazyModule<typeof import("csv-parse/sync")>("csv-parse/sync");

interface Row {
  cells: string[];
  line: number;
}

/** What stands above the first URL is a title or a header. From there on, every row must have a URL or be blank. */
export function fromTable(lines: readonly string[], name: string): SeedEntry[] {
  const rows = splitRows(lines, name).filter(({ cells }) => cells.some((cell) => tidyCell(cell) !== ""));
  const firstWithUrl = rows.findIndex(({ cells }) => cells.some(isMeantAsUrl));
  const first = rows[firstWithUrl]?.cells;
  if (first === undefined) return [];
  const columnNamedIn = ({ cells: names }: Row): number => {
    return indexOfUrlName(names, (index) => rows.some(({ cells }) => isMeantAsUrl(cells[index])));
  };
  const headerIndex = rows.slice(0, firstWithUrl).findLastIndex((row) => columnNamedIn(row) >= 0);
  const start = headerIndex < 0 ? firstWithUrl : headerIndex + 1;
  const header = rows[start - 1] ?? { cells: [], line: 0 };
  const withScheme = first.findIndex((cell) => /^https?:\/\//i.test(tidyCell(cell)));
  const column = [columnNamedIn(header), withScheme, first.findIndex(isMeantAsUrl)].find((index) => index >= 0) ?? 0;
  return rows.slice(start).flatMap(({ cells, line }) => {
    const cell = cells[column] ?? "";
    // Joined exports repeat their header.
    if (cell === header.cells[column] || (tidyCell(cell) === "" && cells.length > column)) return [];
    const isList = header.cells.length < 2 && cells.every((other) => isMeantAsUrl(other) || tidyCell(other) === "");
    const written = isList
      ? cells.filter(isMeantAsUrl)
      : [cells[column] ?? cells.find(isMeantAsUrl) ?? cells.join(" ")];
    return written.map((url) => ({ written: url, line: () => line }));
  });
}

/** Whether it is a URL, or a mistyped one that must not be taken for a title. */
function isMeantAsUrl(cell = ""): boolean {
  return looksLikeUrl(tidyCell(cell)) || /^(h?t+ps?[:;/]|www\W)\S+$/i.test(tidyCell(cell));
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
      `${name}, line ${(rows.at(-1)?.line ?? 0) + 1}: a quote is opened and never closed. Fix the line.`,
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
