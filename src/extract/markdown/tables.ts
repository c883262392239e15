import { type Element, findFirst, isElement } from "../dom.ts";
import { finishInline, renderInline, type Style } from "./inline.ts";

/** Spans repeat their cell, so a table of a few bytes could otherwise fill the memory. */
const MOST_SPAN = { columns: 50, rows: 200, repeats: 20_000 };

function childrenNamed(parent: Element, names: RegExp): Element[] {
  return parent.children.filter((child): child is Element => isElement(child) && names.test(child.name));
}

/** The columns of a table made of `div`s in a CSS grid, counted from its run of header cells; 0 for anything else. */
function gridWidth({ name, children }: Element): number {
  const first = name === "div" ? children.find(isElement) : undefined;
  if (first === undefined || !isGridHeader(first)) return 0;
  const cells = children.filter(isElement);
  const width = cells.findIndex((cell) => !isGridHeader(cell));
  return width >= 2 && cells.length % width === 0 ? width : 0;
}

function isGridHeader({ attribs }: Element): boolean {
  return attribs.class !== undefined && /(^|\s)(table|col|column|grid)-header(\s|$)/.test(attribs.class);
}

export function isGrid(element: Element): boolean {
  return gridWidth(element) > 0;
}

function rowsOf(table: Element): Element[][] {
  const [width, cells] = [gridWidth(table), childrenNamed(table, /./)];
  if (width > 0)
    return Array.from({ length: cells.length / width }, (_, row) => cells.slice(row * width, (row + 1) * width));
  const sections = [table, ...childrenNamed(table, /^t(head|body|foot)$/)];
  return sections.flatMap((section) => childrenNamed(section, /^tr$/)).map((row) => childrenNamed(row, /^t[dh]$/));
}

/** A table that arranges a page, or whose cells hold what a Markdown table cannot. Its cells are read one by one. */
export function isLayout(table: Element): boolean {
  const rows = rowsOf(table);
  if (table.attribs.role === "presentation" || rows.every((cells) => cells.length <= 1)) return true;
  const hasHeaders = rows.some((cells) => cells.some(({ name }) => name === "th"));
  return (
    findFirst(table, ({ name }) => name === "table" || (!hasHeaders && /^(pre|h[1-6]|blockquote)$/.test(name))) !==
    undefined
  );
}

/** A cell that spans rows is repeated in each, so that every row can be read by itself. */
export function renderTable(table: Element, style: Style): string {
  const rows = rowsOf(table).filter((cells) => cells.length > 0);
  const grid: string[][] = rows.map(() => []);
  let repeats = MOST_SPAN.repeats;
  for (const [top, cells] of rows.entries()) {
    let left = 0;
    for (const cell of cells) {
      while (grid[top]?.[left] !== undefined) left++;
      const text = finishInline(renderInline(cell.children, style));
      const height = repeats > 0 ? spanOf(cell.attribs.rowspan, MOST_SPAN.rows) : 1;
      const width = repeats > 0 ? spanOf(cell.attribs.colspan, MOST_SPAN.columns) : 1;
      repeats -= height * width - 1;
      for (const [down, row] of grid.slice(top, top + height).entries()) {
        for (let across = 0; across < width; across++)
          row[left + across] = across === 0 && (down === 0 || text.length < 200) ? text : "";
      }
    }
  }
  const filled = grid.filter((row) => row.some(Boolean));
  if (style.isPlain || filled.length === 0) return filled.map((row) => row.join(" ")).join("\n");
  const columnCount = filled.reduce((most, { length }) => Math.max(most, length), 0);
  const line = (row: string[]): string =>
    `| ${Array.from(row, (text = "") => text.replaceAll("|", "\\|").replaceAll("\n", "<br>")).join(" | ")} |`;
  const hasHeader =
    isGrid(table) ||
    rows[0]?.every(({ name }) => name === "th") ||
    childrenNamed(table, /^thead$/).length > 0 ||
    rows[0]?.slice(1).some(({ name }) => name === "th");
  const header = hasHeader ? (filled.shift() ?? []) : [];
  header.length = columnCount;
  return [line(header), line(Array(columnCount).fill("---")), ...filled.map(line)].join("\n");
}

function spanOf(written: string | undefined, most: number): number {
  return written === undefined ? 1 : Math.min(Math.max(Number.parseInt(written, 10) || 1, 1), most);
}
