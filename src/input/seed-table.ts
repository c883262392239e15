import { chooseColumn, nameScore } from "./seed-column.ts";
import {
  isMeantAsUrl,
  peek,
  SAMPLE_SIZE,
  type SeedEntries,
  type SeedEntry,
  type SeedFileOptions,
  tidyCell,
} from "./seed-entry.ts";
import type { Row } from "./seed-rows.ts";

interface Layout {
  header: readonly string[];
  /** The line on which the rows of data begin. */
  firstLine: number;
  column: number;
  /** True if every cell of a row such as "a.com,b.com" can be a seed, and not only the cell in `column`. */
  mayBeList: boolean;
}

/** Returns the entries in a table's URL column. Rows above the data, such as a title or a header, are skipped. */
export function fromRows(allRows: Iterable<Row>, options: SeedFileOptions): SeedEntries {
  const hasUrl = (row: Row): boolean => !isComment(row) && row.cells.some((cell) => isMeantAsUrl(cell));
  const [sample, rows] = peek(withShortLead(nonBlankRows(allRows), hasUrl), SAMPLE_SIZE);
  const firstWithUrl = sample.findIndex(hasUrl);
  if (firstWithUrl < 0) return { entries: [] };
  const width = Math.max(...sample.slice(firstWithUrl).map(({ cells }) => cells.length));
  const holdsUrl = (index: number): boolean => sample.some(({ cells }) => isMeantAsUrl(cells[index]));
  const isHeader = ({ cells }: Row): boolean =>
    cells.some((name, index) => (nameScore(name) !== 0 && holdsUrl(index)) || isSameName(name, options.column));
  const headerIndex = sample.slice(0, firstWithUrl).findLastIndex(isHeader);
  const start = headerIndex < 0 ? firstWithUrl : headerIndex + 1;
  const header = sample[start - 1]?.cells.map((name) => name.trim()) ?? [];
  const body = sample.slice(start).filter((row) => !isComment(row));
  const columns = Array.from({ length: Math.max(width, header.length) }, (_, index) => ({
    name: header.length > 1 || width === 1 ? (header[index] ?? "") : "",
    cells: body.map(({ cells }) => cells[index] ?? ""),
  }));
  const column = Math.max(0, chooseColumn(columns, options));
  const mayBeList = header.length < 2 && options.column === null;
  const isList = width === 1 || (mayBeList && body.every(hasOnlyUrls));
  const name = columns[column]?.name;
  return {
    entries: entriesOf(rows, { header, firstLine: sample[start]?.line ?? 0, column, mayBeList }),
    source: isList ? undefined : name ? `the column "${name}"` : `column ${column + 1}`,
  };
}

function* entriesOf(rows: Iterable<Row>, { header, firstLine, column, mayBeList }: Layout): Generator<SeedEntry> {
  for (const row of rows) {
    const { cells, line } = row;
    const cell = cells[column];
    // A row that repeats the header is skipped. Such rows appear when exported files are concatenated.
    if (line < firstLine || isComment(row) || (cell !== undefined && cell.trim() === header[column])) continue;
    if (cells.length > 1 && mayBeList && hasOnlyUrls(row)) {
      for (const written of cells) if (tidyCell(written) !== "") yield { written, line: () => line };
    } else if (cell === undefined || tidyCell(cell) !== "") {
      yield { written: cell ?? cells.find((other) => isMeantAsUrl(other)) ?? cells.join(" "), line: () => line };
    }
  }
}

/** Skips rows so that the first URL is at most `SAMPLE_SIZE / 2` rows from the top, where the sample will find it. */
function* withShortLead(rows: Iterable<Row>, hasUrl: (row: Row) => boolean): Generator<Row> {
  let [count, hasBegun] = [0, false];
  for (const row of rows) {
    hasBegun ||= hasUrl(row);
    if (hasBegun || count++ < SAMPLE_SIZE / 2) yield row;
  }
}

function* nonBlankRows(rows: Iterable<Row>): Generator<Row> {
  for (const row of rows) if (row.cells.some((cell) => tidyCell(cell) !== "")) yield row;
}

/** Returns true if the row starts with "#" and then a space or a URL. "#1 Plumbing" is not a comment. */
function isComment({ cells: [first = ""] }: Row): boolean {
  return (
    first.includes("#") && (/^\s*#+\s/.test(first) || (/^\s*#/.test(first) && isMeantAsUrl(first.replace(/#+/, ""))))
  );
}

function hasOnlyUrls({ cells }: Row): boolean {
  return cells.every((cell) => isMeantAsUrl(cell) || tidyCell(cell) === "");
}

function isSameName(name: string, wanted: string | null): boolean {
  return wanted !== null && Number.isNaN(Number(wanted)) && name.trim().toLowerCase() === wanted.trim().toLowerCase();
}
