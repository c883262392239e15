// Finds page headers, footers and page numbers, which are top or bottom lines that repeat on nearby pages.
import type { Fragment, PageText } from "./fragments.ts";
import { type Row, rowsOf } from "./reading-order.ts";

interface EdgeLine {
  row: Row;
  text: string;
  baseline: number;
  label: string;
  number: number | null;
}

const EDGE_SHARE = 0.17;
const ROWS_AT_AN_EDGE = 2;
/** Each page is compared with two pages on either side, since odd and even pages often have different headers. */
const NEIGHBOURS = [-2, -1, 1, 2];
const PAGE_NUMBER =
  /(?:page|seite|página|p\.) ?(\d+)(?: ?(?:of|von|de|sur|\/) ?\d+)?|(\d+) ?\/ ?\d+$|^(\d+)\b(?![.,]\d)|(?<![\d.,])(\d+)$/i;
const ONLY_NUMBER = /^[-–— ]*(\d{1,4}|(?=[ivxl])l?x{0,3}(i[xv]|v?i{0,3}))[-–— ]*$/;

/** Removes the running headers and footers from the pages, and returns their distinct texts. */
export function removeRunningLines(pages: readonly PageText[]): string[] {
  const edges = pages.map(edgeLinesOf);
  const labels = new Set<string>();
  for (const [index, page] of pages.entries()) {
    const running = (edges[index] ?? []).filter(
      (line) =>
        (pages.length > 1 && ONLY_NUMBER.test(line.text)) ||
        NEIGHBOURS.some((step) => edges[index + step]?.some((other) => isRepeatedBy(line, other, step))),
    );
    const removed = new Set(running.flatMap(({ row }) => row));
    if (removed.size > 0) page.layers[0] = page.layers[0]?.filter((fragment) => !removed.has(fragment)) ?? [];
    for (const { text, label, number } of running) labels.add(number === null || number > pages.length ? text : label);
  }
  return [...labels];
}

function isRepeatedBy(line: EdgeLine, other: EdgeLine, step: number): boolean {
  if (Math.abs(line.baseline - other.baseline) > 2) return false;
  return line.text === other.text || (line.number !== null && line.number + step === other.number);
}

/** Returns the top and bottom rows that may be a header or footer, because a gap or small type sets them apart. */
function edgeLinesOf({ layers: [fragments = []], height }: PageText): EdgeLine[] {
  const rows = rowsOf(fragments);
  const sizes = fragments.map(({ size }) => size).sort((a, b) => a - b);
  const usualSize = sizes[sizes.length >> 1] ?? 0;
  const baselineOf = (row: Row | undefined): number => row?.[0]?.baseline ?? Number.NaN;
  const outermost = (ordered: Row[]): Row[] => {
    for (let count = ROWS_AT_AN_EDGE; count > 0; count--) {
      const taken = ordered.slice(0, count);
      const gap = Math.abs(baselineOf(ordered[count]) - baselineOf(taken.at(-1)));
      const isAtEdge = (row: Row): boolean => Math.abs(baselineOf(row) / height - 0.5) > 0.5 - EDGE_SHARE;
      const isPlain = (row: Row): boolean => row.every(({ size }: Fragment) => size <= Math.max(1.15 * usualSize, 11));
      const isSmallPrint = count === 1 && gap > 0 && taken.flat().every(({ size }) => size < 0.9 * usualSize);
      if ((gap > 1.6 * usualSize || isSmallPrint) && taken.every((row) => isAtEdge(row) && isPlain(row))) return taken;
    }
    return [];
  };
  return [...outermost(rows), ...outermost(rows.toReversed())].map((row) => {
    const text = row.map((fragment) => fragment.text.trim()).join(" ");
    const digits = PAGE_NUMBER.exec(text)?.slice(1).find(Boolean);
    const label = text.replace(PAGE_NUMBER, "").trim();
    return { row, text, label, baseline: baselineOf(row), number: digits === undefined ? null : Number(digits) };
  });
}
