// Writes a PDF's blocks as HTML, and rejoins words that were hyphenated at a line's end.
import { addTo } from "../../util/collections.ts";
import { escapeHtml } from "../conversion.ts";
import { type TextLink, withLinks, writtenLinksIn } from "../links.ts";
import { type Block, BULLET, type Line } from "./blocks.ts";
import type { Fragment, PageText } from "./fragments.ts";

const HYPHENATED = /(\p{L}+)[-\u00ad\u2010]$/u;
const UNSPACED_SCRIPT = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}、。，]/u;
const LEADERS = /( ?[.·]){5,} ?/g;

/** Returns the PDF's HTML. Page headers and footers (`running`) and links without text go in a `footer` element. */
export function htmlOf(blocks: readonly Block[], pages: readonly PageText[], running: readonly string[]): string {
  const words = new Set(blocks.flatMap(({ lines }) => lines.flatMap(({ text }) => wordsIn(text))));
  const byPage = new Map<number, string[]>();
  const shown = new Set<string>();
  for (const [index, block] of blocks.entries()) {
    const next = blocks[index + 1];
    if (next?.isContinued) rejoinAcrossPages(block, next, words);
    for (const { links } of block.lines) for (const { url } of links) shown.add(url);
    addTo(byPage, block.page, blockHtml(block, words));
  }
  const sections = [...byPage].map(
    ([page, parts]) => `<section data-page="${page}">${parts.join("\n").replaceAll("</ul>\n<ul>", "\n")}</section>\n`,
  );
  const rest = [...new Set(pages.flatMap(({ links }) => links))].filter((url) => !shown.has(url));
  const footer =
    running.map(escapeHtml).join("<br>") +
    withLinks(
      "",
      rest.map((url) => ({ url, text: "" })),
    );
  return `<main>${sections.join("")}</main><footer>${footer}</footer>`;
}

function wordsIn(text: string): string[] {
  return text.toLowerCase().match(/\p{L}+(?:-\p{L}+)?/gu) ?? [];
}

function rejoinAcrossPages({ lines }: Block, { lines: [first] }: Block, words: ReadonlySet<string>): void {
  const last = lines.at(-1) as Line;
  if (first === undefined || !HYPHENATED.test(last.text.slice(-60))) return;
  const [rest = ""] = first.text.split(" ");
  last.text = joined(last.text, rest, words);
  first.text = first.text.slice(rest.length + 1);
}

/** Joins two lines. A final hyphen is dropped, unless the word seems to be a compound such as "non-English". */
function joined(text: string, next: string, words: ReadonlySet<string>): string {
  const [head, tail] = [HYPHENATED.exec(text.slice(-60))?.[1], /^\p{L}+/u.exec(next)?.[0]];
  if (head === undefined || tail === undefined) {
    const isUnspaced = UNSPACED_SCRIPT.test(text.at(-1) ?? "") && UNSPACED_SCRIPT.test(next[0] ?? "");
    return isUnspaced || /\S-$|:\/\/\S*\/$/.test(text.slice(-200)) ? text + next : `${text} ${next}`;
  }
  const isKnown = (word: string): boolean => words.has(word.toLowerCase());
  const isCompound = /\p{Ll}\p{Lu}/u.test(head.slice(-1) + tail[0]) || isKnown(`${head}-${tail}`);
  return isCompound && !isKnown(head + tail) ? text + next : text.slice(0, -1) + next;
}

function blockHtml({ kind, lines, level, isContinued }: Block, words: ReadonlySet<string>): string {
  if (kind === "code") return `<pre>${codeOf(lines)}</pre>`;
  if (kind === "table" && lines.length > 1 && !lines.some(({ text }) => text.match(LEADERS))) {
    // A PDF does not mark header rows, so a first row counts as one if it has a different font or no digits.
    const [first, second] = lines as [Line, Line];
    const hasHeader = first.font !== second.font || !/\d/.test(first.text);
    const rows = lines.map(({ cells }, at) => {
      const tag = at === 0 && hasHeader ? "<th>" : "<td>";
      return `<tr>${cells.map((cell) => tag + inline([cell], words)).join("")}`;
    });
    return `<table>${rows.join("\n")}</table>`;
  }
  if (kind === "table") return lines.map((line) => `<p>${inline([line], words)}</p>`).join("\n");
  const html = inline(lines, words);
  if (kind === "heading") return `<h${level}>${html}</h${level}>`;
  return kind === "item"
    ? `<ul><li>${html.replace(BULLET, "")}</li></ul>`
    : `<p${isContinued ? " data-continued" : ""}>${html}</p>`;
}

function inline(lines: readonly Fragment[], words: ReadonlySet<string>): string {
  const text = lines.map((line) => line.text).reduce((whole, next) => joined(whole, next, words));
  const links = lines.flatMap((line, index): TextLink[] => {
    if (line.links.length > 0) return line.links;
    // A URL at the end of a line is not linked, since it may continue on the next line.
    return writtenLinksIn(line.text).filter(({ url }) => index === lines.length - 1 || !line.text.endsWith(url));
  });
  return withLinks(text.replace(LEADERS, " … ").replaceAll("\u00ad", ""), links);
}

function codeOf(lines: readonly Line[]): string {
  const margin = lines.reduce((min, { left }) => Math.min(min, left), Infinity);
  const laidOut = lines.map(({ cells, size }) =>
    cells.reduce((text, cell) => {
      const column = Math.min(Math.round((cell.left - margin) / (0.6 * size || 1)), 200);
      return (text === "" ? "" : `${text} `).padEnd(column) + cell.text;
    }, ""),
  );
  return withLinks(
    laidOut.join("\n"),
    lines.flatMap(({ links }) => links),
  );
}
