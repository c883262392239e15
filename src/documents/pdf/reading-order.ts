// Puts a page's fragments in reading order. Multi-column prose is read column by column, and other text row by row.
import { type Fragment, SPACING } from "./fragments.ts";

/** A row is the fragments on one baseline, from left to right. */
export type Row = Fragment[];

/** Thresholds that tell a column of prose from a table column. Most lines of prose are long and fill the column. */
const PROSE = { minLines: 3, characters: 18, widthShare: 0.7, lineShare: 0.5 };
const MAX_GUTTERS_TRIED = 8;

export function rowsOf(fragments: readonly Fragment[]): Row[] {
  const rows: Row[] = [];
  for (const fragment of fragments.toSorted((a, b) => a.baseline - b.baseline)) {
    const first = rows.at(-1)?.[0];
    const isBeside =
      first && fragment.baseline - first.baseline < SPACING.sameLine * Math.max(first.size, fragment.size);
    if (isBeside) rows.at(-1)?.push(fragment);
    else rows.push([fragment]);
  }
  return rows.map((row) => row.sort((a, b) => a.left - b.left));
}

export function isRightToLeft(fragments: readonly Fragment[]): boolean {
  return (
    2 * fragments.filter(({ text }) => /[\p{Script=Hebrew}\p{Script=Arabic}]/u.test(text)).length > fragments.length
  );
}

export function regionsOf(fragments: readonly Fragment[]): Row[][] {
  const rows = rowsOf(fragments);
  for (const gutter of guttersIn(fragments)) {
    const crosses = (row: Row): boolean => row.some(({ left, right }) => left < gutter && right > gutter);
    for (let start = 0, end = 0; start < rows.length; start = end + 1) {
      for (end = start; end < rows.length && !crosses(rows[end] as Row); ) end++;
      const last = start + lengthOfColumns(rows.slice(start, end), gutter, end < rows.length);
      const inside = rows.slice(start, last).flat();
      const sides = [inside.filter(({ left }) => left < gutter), inside.filter(({ left }) => left >= gutter)];
      if (!areColumns(sides)) continue;
      if (isRightToLeft(inside)) sides.reverse();
      return [rows.slice(0, start).flat(), ...sides, rows.slice(last).flat()].flatMap(regionsOf);
    }
  }
  return rows.length === 0 ? [] : [rows];
}

/** Counts the rows, from the top, that are laid out in two columns. `gutter` is the x position between the columns. */
function lengthOfColumns(rows: readonly Row[], gutter: number, isFollowed: boolean): number {
  const lastInSecond = rows.findLastIndex((row) => row.some(({ left }) => left >= gutter));
  const outside = rows.findIndex(([line], index) => {
    const before = rows[index - 1]?.[0];
    if (index <= lastInSecond || line === undefined || before === undefined) return false;
    const isLastHeading = isFollowed && index === rows.length - 1 && line.size > 1.1 * before.size;
    return isLastHeading || line.baseline - before.baseline > 3.5 * line.size;
  });
  return outside < 0 ? rows.length : outside;
}

/** Returns candidate column boundaries from left to right: the x positions where many fragments start. */
function guttersIn(fragments: readonly Fragment[]): number[] {
  const counts = new Map<number, number>();
  for (const { left, text } of fragments)
    if (text.length >= PROSE.characters / 2) counts.set(Math.round(left), (counts.get(Math.round(left)) ?? 0) + 1);
  return [...counts]
    .filter(([, count]) => count >= PROSE.minLines - 1)
    .sort(([, a], [, b]) => b - a)
    .slice(0, MAX_GUTTERS_TRIED)
    .map(([left]) => left - 2)
    .sort((a, b) => a - b);
}

function areColumns([left = [], right = []]: Fragment[][]): boolean {
  const [leftRows, rightRows] = [rowsOf(left), rowsOf(right)];
  if (leftRows.length < PROSE.minLines || rightRows.length < PROSE.minLines - 1) return false;
  // `right` can span several columns, so only the first fragment of each of its rows is measured.
  const nearest = rightRows.map((row) => row[0] as Fragment);
  const [leftWidth, rightWidth] = [widthOfProse(left, leftRows.length), widthOfProse(nearest, nearest.length)];
  return Math.min(leftWidth, rightWidth) > 0.4 * Math.max(leftWidth, rightWidth);
}

/** Returns the width of a column of prose, or 0 if the lines do not look like prose. */
function widthOfProse(lines: readonly Fragment[], rowCount: number): number {
  const widths = lines.map(({ left, right }) => right - left).sort((a, b) => a - b);
  const width = widths[Math.floor(0.9 * (widths.length - 1) + 0.5)] ?? 0;
  const full = lines.filter(
    ({ text, left, right, isMonospace }) =>
      !isMonospace && right - left > PROSE.widthShare * width && Buffer.byteLength(text) >= PROSE.characters,
  );
  // Table cells usually start with a capital or a digit, whereas lines of prose mostly start mid-sentence.
  const runsOn = full.some(({ text }) => /^[^\p{Lu}\d]/u.test(text)) || full.every(({ text }) => text.length > 30);
  return runsOn && full.length >= PROSE.lineShare * rowCount ? width : 0;
}
