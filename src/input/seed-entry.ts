import { looksLikeUrl } from "../url/seed.ts";
import type { Warn } from "../util/errors.ts";
import { linkOfFormula } from "./link-formula.ts";

export interface SeedFileOptions {
  name: string;
  column: string | null;
  warn: Warn;
}

/** A line, cell or JSON value in a seed file that is expected to hold a URL. */
export interface SeedEntry {
  written: unknown;
  line: () => number;
}

export interface SeedEntries {
  entries: Iterable<SeedEntry>;
  /** Names where the URLs came from, as in `the column "Website"`, if the file has several columns, keys or sheets. */
  source?: string | undefined;
}

/** How many rows or records are examined to detect a file's layout. */
export const SAMPLE_SIZE = 1000;

/** Strips what mail programs, word processors and spreadsheets put around a URL. */
export function tidyCell(cell: string): string {
  if (/^(\w[\w:/.-]*)?$/.test(cell)) return cell;
  return cell
    .replace(/[\u200b-\u200f\u2060]/g, "")
    .trim()
    .replace(/^([-*•]|\d+[.)])\s+|\s#.*$/g, "")
    .replace(/^=HYPERLINK\(.*/i, (formula) => linkOfFormula(formula, () => undefined) ?? formula)
    .replace(/^\[[^\]]*\]\((\S+)\)$/, "$1")
    .replace(/^=?["'“‘<](.*)["'”’>]$/, "$1")
    .replace(/^'/, "")
    .trim();
}

/** Matches a separator between URLs in one cell. The comma in "a.com,b.com" matches, but not that in "a.com/x,y". */
const BETWEEN_URLS = /[,;|]?\s+|(?<![?#].*|\/\d+)[,;|](?=https?:\/\/)|(?<=^[^/]*|^https?:\/\/[^/]*\/?)[,;|]/i;
const JOINING_WORD = /^(|[/&|+,;-]|and|or)$/i;
const MAX_CELL_LENGTH = 20_000;

export function urlsInCell(written: string): string[] {
  const cell = tidyCell(written);
  if (cell.startsWith("=")) return [];
  if (!/[\s,;|]/.test(cell) || cell.length > MAX_CELL_LENGTH) return looksLikeUrl(cell) ? [cell] : [];
  const parts = cell
    .replace(/\s\([^)]*\)/g, "")
    .split(BETWEEN_URLS)
    .map(tidyCell)
    .filter((part) => !JOINING_WORD.test(part));
  const urls = parts.filter(looksLikeUrl);
  // In "example.com/my file.pdf", the text after the space is part of the path, so the whole cell is one URL.
  const isOpenPath = urls.length === 1 && parts.length > 1 && /[^/]\/[^/]/.test(urls[0] ?? "");
  if (isOpenPath && looksLikeUrl(cell)) return [cell];
  return urls[0] === parts[0] && (parts.length === urls.length || /^(https?:|www\.)/i.test(cell)) ? urls : [];
}

/** Returns true if the cell holds a URL, even a mistyped one such as "htp://example.com". */
export function isMeantAsUrl(cell = ""): boolean {
  return urlsInCell(cell).length > 0 || /^(h?t+ps?[:;/]|www\W)\S+$|^=.*HYPERLINK\(/i.test(tidyCell(cell));
}

/** Returns the first `count` items, and an iterable that still yields all of the items. */
export function peek<T>(items: Iterable<T>, count: number): [first: T[], all: Iterable<T>] {
  const iterator = items[Symbol.iterator]();
  const first: T[] = [];
  while (first.length < count) {
    const step = iterator.next();
    if (step.done) break;
    first.push(step.value);
  }
  function* all(): Generator<T> {
    yield* first;
    for (let step = iterator.next(); !step.done; step = iterator.next()) yield step.value;
  }
  return [first, all()];
}
