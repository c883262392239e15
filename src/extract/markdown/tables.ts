import { type Element, findFirst, isElement, words } from "../dom.ts";
import { finishInline, type Run, renderInline } from "./inline.ts";

/** Limits on `colspan`, `rowspan` and the cells that they add in total. Without limits they could exhaust memory. */
const MAX_SPAN = { columns: 50, rows: 200, repeats: 20_000 };

const [HEADS, SECTIONS, ROWS, CELLS] = [words("thead"), words("thead tbody tfoot"), words("tr"), words("td th")];

function childrenNamed(parent: Element, names: ReadonlySet<string>): Element[] {
  const found: Element[] = [];
  for (const child of parent.children) if (isElement(child) && names.has(child.name)) found.push(child);
  return found;
}

/** Returns the column count of a CSS grid table made of `div`s, from its header cells, or 0 for any other element. */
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
  const width = gridWidth(table);
  const rows: Element[][] = [];
  if (width > 0) {
    const cells = table.children.filter(isElement);
    for (let start = 0; start < cells.length; start += width) rows.push(cells.slice(start, start + width));
  } else {
    // Browsers show the first `thead` at the top and the first `tfoot` at the bottom, whatever the source order.
    const sections = childrenNamed(table, SECTIONS);
    const [head, foot] = ["thead", "tfoot"].map((name) => sections.find((section) => section.name === name));
    const rank = (section: Element): number => Number(section === foot) - Number(section === head);
    for (const section of [table, ...sections.sort((a, b) => rank(a) - rank(b))])
      for (const row of childrenNamed(section, ROWS)) rows.push(childrenNamed(row, CELLS));
  }
  return rows;
}

/** Returns true if a table is only for layout, or has content that Markdown cells cannot hold, such as a table. */
export function isLayout(table: Element): boolean {
  const rows = rowsOf(table);
  if (table.attribs.role === "presentation" || rows.every((cells) => cells.length <= 1)) return true;
  const hasHeaders = rows.some((cells) => cells.some(({ name }) => name === "th"));
  return (
    findFirst(table, ({ name }) => name === "table" || (!hasHeaders && /^(pre|h[1-6]|blockquote)$/.test(name))) !==
    undefined
  );
}

export function renderTable(table: Element, run: Run): string {
  const rows = rowsOf(table).filter((cells) => cells.length > 0);
  const filled = gridOf(rows, run).filter((row) => row.some(Boolean));
  if (filled.length === 0) return "";
  const columnCount = filled.reduce((max, { length }) => Math.max(max, length), 0);
  const header = hasHeader(table, rows[0] ?? []) ? (filled.shift() ?? []) : [];
  let text = `${tableLine(header, columnCount)}\n|${" --- |".repeat(columnCount)}`;
  for (const row of filled) text += `\n${tableLine(row, row.length)}`;
  return text;
}

/** Returns the text by row and column. A cell that spans rows is repeated, so that each row is complete. */
function gridOf(rows: readonly Element[][], run: Run): string[][] {
  const grid: string[][] = Array.from(rows, () => []);
  let repeats = MAX_SPAN.repeats;
  for (let top = 0; top < rows.length; top++) {
    const own = grid[top] as string[];
    let left = 0;
    run.text += "\n";
    for (const { attribs, children } of rows[top] as Element[]) {
      while (left < own.length && own[left] !== undefined) left++;
      const text = finishInline(renderInline(children, run));
      run.text += " ";
      const height = repeats > 0 ? spanOf(attribs.rowspan, MAX_SPAN.rows) : 1;
      const width = repeats > 0 ? spanOf(attribs.colspan, MAX_SPAN.columns) : 1;
      repeats -= height * width - 1;
      for (let down = 0; down < height && top + down < grid.length; down++) {
        const row = grid[top + down] as string[];
        for (let across = 0; across < width; across++)
          row[left + across] = across === 0 && (down === 0 || text.length < 200) ? text : "";
      }
    }
  }
  return grid;
}

function hasHeader(table: Element, firstRow: readonly Element[]): boolean {
  return (
    isGrid(table) ||
    childrenNamed(table, HEADS).length > 0 ||
    firstRow.some(({ name }, index) => name === "th" && (index > 0 || firstRow.length === 1))
  );
}

function tableLine(row: readonly string[], columnCount: number): string {
  let line = "|";
  for (let column = 0; column < columnCount; column++)
    line += ` ${(row[column] ?? "").replaceAll("|", "\\|").replaceAll("\n", "<br>")} |`;
  return line;
}

function spanOf(written: string | undefined, max: number): number {
  return written === undefined ? 1 : Math.min(Math.max(Number.parseInt(written, 10) || 1, 1), max);
}
