// Groups a document's lines into headings, paragraphs, list items, code and tables, by their spacing and their fonts.
import { type Fragment, type PageText, SPACING } from "./fragments.ts";
import { isRightToLeft, type Row, regionsOf } from "./reading-order.ts";

export interface Line extends Fragment {
  /** The line's text, split at wide gaps such as those between table columns. */
  cells: Fragment[];
  /** The unused width, in points, between the end of the line and the right edge of its column. */
  spare: number;
}

export interface Block {
  kind: "heading" | "paragraph" | "item" | "code" | "table";
  lines: Line[];
  /** The page number, starting at 1. */
  page: number;
  level: number;
  /** The block continues the last paragraph of the previous page. */
  isContinued: boolean;
}

interface BodyStyle {
  size: number;
  font: string;
  isMonospace: boolean;
  /** The distance between baselines, as a multiple of the font size. */
  leading: number;
}

export const BULLET = /^[•◦▪▫■□●○‣⁃∙·–*\uf0a7\uf0b7-]\s+/;
const MARKER = /^([•◦▪▫■□●○‣⁃∙·–*\uf0a7\uf0b7-]|\(?(\d{1,3}|[a-z])[.)]|\d+(\.\d+)+\.?)$/;
const SENTENCE_END = /[.!?:;。！？：]["'”’)\]]*$/;
const HEADING = { minSizeShare: 1.12, maxLength: 200, maxBodySizeLength: 80, maxLevel: 4 };

/** Returns the blocks of all pages in reading order. `outline` lists the titles of the PDF's bookmarks. */
export function blocksOf(pages: readonly PageText[], outline: readonly string[]): Block[] {
  const regions = pages.map(({ layers }) => layers.flatMap(regionsOf).map(linesOf));
  const body = bodyStyleOf(regions.flat());
  const blocks: Block[] = [];
  for (const [index, ofPage] of regions.entries()) {
    for (const lines of ofPage) {
      for (const [number, line] of lines.entries()) {
        const [last, kind] = [blocks.at(-1), kindOf(line, body)];
        const isContinued = last !== undefined && continues(last, line, kind, number === 0, body);
        if (isContinued && last.page === index + 1) last.lines.push(line);
        else blocks.push({ kind, lines: [line], page: index + 1, level: 0, isContinued });
      }
    }
  }
  markHeadings(blocks, body, new Set(outline.map(titleKey)));
  return blocks;
}

function linesOf(rows: Row[]): Line[] {
  const ends = rows.map((row) => (row.at(-1) as Fragment).right).sort((a, b) => a - b);
  const edge = ends[Math.ceil(0.9 * (ends.length - 1))] as number;
  return rows.map((row) => {
    const cells = cellsOf(row);
    const longest = row.reduce((a, b) => (b.text.length > a.text.length ? b : a));
    const [left, right] = [(row[0] as Fragment).left, (row.at(-1) as Fragment).right];
    const [text, links] = [cells.map((cell) => cell.text).join(" "), row.flatMap((fragment) => fragment.links)];
    const isMonospace = row.every((fragment) => fragment.isMonospace);
    return { ...longest, text, links, left, right, isMonospace, cells, spare: edge - right };
  });
}

/** Joins neighbouring fragments into cells. A list marker such as "1." is joined to its item even across a gap. */
function cellsOf(row: Row): Fragment[] {
  const cells: Fragment[] = [];
  const isReversed = isRightToLeft(row);
  for (const next of isReversed ? row.toReversed() : row) {
    const last = cells.at(-1);
    const gap =
      last === undefined ? Infinity : (isReversed ? last.left - next.right : next.left - last.right) / next.size;
    if (last === undefined || (gap >= SPACING.widest && !(row.length === 2 && MARKER.test(last.text)))) {
      cells.push({ ...next, text: next.text.trim() });
      continue;
    }
    last.text += (Math.abs(gap) > SPACING.word ? " " : "") + next.text.trim();
    [last.left, last.right] = [Math.min(last.left, next.left), Math.max(last.right, next.right)];
    last.links = last.links.concat(next.links);
  }
  return cells;
}

function commonest<T>(weighted: Iterable<[T, number]>): T | undefined {
  const totals = new Map<T, number>();
  for (const [value, weight] of weighted) totals.set(value, (totals.get(value) ?? 0) + weight);
  return [...totals].sort(([, a], [, b]) => b - a)[0]?.[0];
}

function bodyStyleOf(regions: readonly Line[][]): BodyStyle {
  const all = regions.flat();
  const usual = <T>(pick: (line: Line) => T): T | undefined =>
    commonest(all.map((line) => [pick(line), line.text.length]));
  const size = usual((line) => line.size) ?? 10;
  // Line spacing is measured inside paragraphs only: from a full line that ends mid-sentence to the next line.
  const steps = regions.flatMap((lines) =>
    lines.flatMap((line, index): Array<[number, number]> => {
      const next = lines[index + 1];
      const isInside =
        next?.size === size && line.size === size && !SENTENCE_END.test(line.text) && line.spare < 8 * size;
      return isInside ? [[Math.round((20 * (next.baseline - line.baseline)) / size) / 20, 1]] : [];
    }),
  );
  const [font = "", isMonospace = false] = [usual((line) => line.font), usual((line) => line.isMonospace)];
  return { size, font, isMonospace, leading: Math.min(commonest(steps) ?? 1.2, 2.5) };
}

function kindOf(line: Line, body: BodyStyle): Block["kind"] {
  if (line.size >= HEADING.minSizeShare * body.size && /\p{L}/u.test(line.text)) return "heading";
  if (line.isMonospace && !body.isMonospace) return "code";
  if (line.cells.length > 1) return "table";
  return BULLET.test(line.text) ? "item" : "paragraph";
}

function continues(block: Block, line: Line, kind: Block["kind"], startsRegion: boolean, body: BodyStyle): boolean {
  const before = block.lines.at(-1) as Line;
  const isProse = block.kind === "paragraph" || block.kind === "item";
  const step = (line.baseline - before.baseline) / line.size;
  const isMidSentence = !SENTENCE_END.test(before.text) && /^[\p{Ll}\p{Lo}]/u.test(line.text);
  const firstWordWidth = ((line.right - line.left) * (/^\S*/.exec(line.text)?.[0].length ?? 0)) / line.text.length;
  const isFull = before.spare < firstWordWidth + 2 * line.size || isRightToLeft([before]);
  if (Math.abs(line.size - before.size) > 0.12 * line.size) return false;
  if (startsRegion) return isProse && kind === "paragraph" && isMidSentence && isFull;
  if (block.kind === "code") return kind === "code" && step < 3 * body.leading;
  if (block.kind === "table")
    return kind === "table" && line.cells.length === before.cells.length && step < 3 * body.leading;
  if (block.kind === "heading") return kind === "heading" && step < 1.5 && !MARKER.test(line.text.split(" ")[0] ?? "");
  if (step > 1.22 * body.leading || kind === "heading") return false;
  // Justified text has wide gaps and can look like a table row, so such a line can still continue the paragraph.
  if (kind !== "paragraph")
    return (
      kind !== "item" &&
      isFull &&
      !SENTENCE_END.test(before.text) &&
      line.left < before.left + 1 &&
      before.text.length > 40
    );
  const isIndented =
    block.kind === "paragraph" && line.left - before.left > 0.8 * line.size && SENTENCE_END.test(before.text);
  return (isFull || (isMidSentence && before.spare < 8 * line.size)) && !isIndented;
}

function titleKey(title: string): string {
  return title.toLowerCase().replace(/^[\d.\s]+|[^\p{L}\p{N}]/gu, "");
}

/** Sets heading levels by font size. A short line in a distinct font may also become a heading. */
function markHeadings(blocks: readonly Block[], body: BodyStyle, bookmarks: ReadonlySet<string>): void {
  for (const block of blocks)
    if (block.kind === "heading" && block.lines.reduce((sum, { text }) => sum + text.length, 0) > HEADING.maxLength)
      block.kind = "paragraph";
  const sizeOf = ({ lines }: Block): number => lines[0]?.size ?? 0;
  const sizes = [...new Set(blocks.filter(({ kind }) => kind === "heading").map(sizeOf))].sort((a, b) => b - a);
  for (const [index, block] of blocks.entries()) {
    const [line, second] = block.lines as [Line, Line?];
    const next = blocks[index + 1];
    const isShort = second === undefined && line.text.length <= HEADING.maxBodySizeLength && !/[.,;:]$/.test(line.text);
    const isSetApart = block.kind === "paragraph" && isShort && line.font !== body.font && line.size >= body.size;
    const leadsText = next?.kind === "paragraph" && next.lines[0]?.font === body.font && /^[\p{Lu}\d]/u.test(line.text);
    if (block.kind === "heading") block.level = Math.min(sizes.indexOf(sizeOf(block)) + 1, HEADING.maxLevel);
    else if (isSetApart && (bookmarks.has(titleKey(line.text)) || leadsText))
      Object.assign(block, { kind: "heading", level: Math.min(sizes.length, HEADING.maxLevel) + 1 });
  }
}
