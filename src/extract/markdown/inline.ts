import { BLOCKS, type ChildNode, type Element, isElement, isText, visibleText } from "../dom.ts";
import { labelsOf } from "./lists.ts";
import { LINK, MARKS, writeMarks } from "./marks.ts";
import { isMath, renderMath } from "./math.ts";

/** Accumulates a block's plain text and link statistics while its Markdown is rendered. */
export interface Run {
  /** All blocks of a page share this list of link targets. */
  readonly links: string[];
  text: string;
  linkLength: number;
  /** The part of `linkLength` that is in links within the same page. */
  anchorLength: number;
}

const { strong, emphasis, strike } = MARKS;
const MARKS_BY_TAG = new Map(
  Object.entries({ b: strong, strong, i: emphasis, em: emphasis, del: strike, s: strike, strike }),
);
/** Pass this as the `within` argument of `renderInline` when the whole line is already bold. */
export const IN_BOLD = strong.open;

/** Matches text that may need cleaning or escaping. Most text does not match, and skips both steps. */
const NEEDS_WORK = /[^ -~]|[\\`*[\]<_&~]| {2}/;

/** Renders inline nodes as Markdown. Delimiters such as "**" are placeholders until `finishInline` is called. */
export function renderInline(nodes: readonly ChildNode[], run: Run, within = ""): string {
  let markdown = "";
  for (const node of nodes) {
    if (isElement(node)) markdown += renderElement(node, run, within);
    if (!isText(node)) continue;
    const isPlain = !NEEDS_WORK.test(node.data);
    const text = isPlain ? node.data : cleanText(node.data);
    run.text += text;
    markdown += isPlain ? text : escapeText(text);
  }
  return markdown;
}

function cleanText(text: string): string {
  if (!/[^ -~]| {2}/.test(text)) return text;
  // The pattern skips single spaces for speed, since they need no change.
  return text.replace(/[\u200b\u00ad]/g, "").replace(/[\s\0-\x1f\x7f-\x9f]{2,}|[^\S ]|[\0-\x1f\x7f-\x9f]/g, " ");
}

export function finishInline(markdown: string): string {
  return writeMarks(tidySpace(markdown));
}

export function tidySpace(text: string): string {
  const spaced = text.includes("  ") ? text.replace(/ {2,}/g, " ") : text;
  return (spaced.includes("\n") ? spaced.replace(/ ?\n[ \n]*/g, "\n") : spaced).trim();
}

export function bold(text: string): string {
  return around(text, (core) => strong.open + core + strong.close);
}

/** Renders an inline element. `within` lists the open emphasis and link markers, so that none is opened twice. */
function renderElement(element: Element, run: Run, within: string): string {
  const { name, attribs, children } = element;
  if (isMath(element)) return addText(renderMath(element), run);
  if (name === "br") return addText("\n", run);
  if (name === "img") return renderImage(element, run);
  if (name === "input") return addText("checked" in attribs ? "[x] " : "[ ] ", run);
  if (name === "pre" || name === "code" || name === "kbd" || name === "samp" || name === "tt")
    return renderCodeSpan(element, run, within);
  if (name === "ol") return renderNumberedLines(element, run, within);
  if (BLOCKS.has(name)) return addText("\n", run) + renderInline(children, run, within) + addText("\n", run);
  if (name === "button")
    return children.map((child) => renderInline([child], run, within) + addText(" ", run)).join("");
  const isLink = name === "a" && !within.includes("[");
  const mark = MARKS_BY_TAG.get(name);
  const isMarked = mark !== undefined && !within.includes(mark.open);
  const lengthBefore = run.text.length;
  const inner = renderInline(children, run, within + (isLink ? "[" : isMarked ? mark.open : ""));
  if (isLink) return wrapLink(inner, attribs.href, run, run.text.length - lengthBefore);
  if (name === "sup" || name === "sub")
    return around(inner, (core) =>
      /^(\\\[|\x07)/.test(core) ? core : `${name === "sup" ? "^" : "~"}${/^\w+$/.test(core) ? core : `(${core})`}`,
    );
  if (name === "q") return `"${inner}"`;
  if (!isMarked) return inner;
  return around(inner, (core) =>
    /[\p{L}\p{N}]/u.test(core) && !core.includes("\n") ? mark.open + core + mark.close : core,
  );
}

function addText(text: string, run: Run): string {
  run.text += text;
  return text;
}

/** Applies `wrap` to the text without its outer white space, since "** bold **" is not valid Markdown. */
function around(text: string, wrap: (core: string) => string): string {
  const core = text.trim();
  if (core === "") return text;
  if (core.length === text.length) return wrap(text);
  const start = text.indexOf(core);
  return text.slice(0, start) + wrap(core) + text.slice(start + core.length);
}

function renderCodeSpan(element: Element, run: Run, within: string): string {
  const code = addText(cleanText(visibleText(element)), run);
  const span = around(code, (core) => MARKS.code.open + core + MARKS.code.close);
  const [only] = element.children;
  const isLink = element.children.length === 1 && only && isElement(only) && only.name === "a" && !within.includes("[");
  return isLink ? wrapLink(span, only.attribs.href, run, code.length) : element.name === "pre" ? `\n${span}\n` : span;
}

function wrapLink(text: string, href: string | undefined, run: Run, textLength: number): string {
  if (href === undefined) return text;
  run.linkLength += textLength;
  if (href.startsWith("#") && !/^#[!/]/.test(href)) run.anchorLength += textLength;
  if (!isFollowable(href)) return text;
  return around(text, (core) => `${LINK}${core.replace(/\s{2,}|[^\S ]/g, " ")}](${referenceTo(href, run)})`);
}

/** Returns an image's Markdown, or "" for a decorative image. A `data:` URL is left out, but the alt text is kept. */
function renderImage({ attribs }: Element, run: Run): string {
  const sources = [
    attribs["data-src"],
    attribs["data-lazy-src"],
    attribs.src,
    attribs.srcset?.trim().split(/\s/, 1)[0],
  ];
  const source = sources.find((each) => each?.trim() && isFollowable(each));
  const alt = escapeText(cleanText(attribs.alt ?? "").trim());
  const isDecoration =
    Number(attribs.width ?? attribs.height) <= (alt === "" || source === undefined ? 32 : 1) ||
    (attribs.alt === "" && /\.(gif|svg)$/.test(source ?? ""));
  if (isDecoration || (source === undefined && alt === "")) return "";
  return `![${alt}](${source === undefined ? "" : referenceTo(source, run)})`;
}

/** Returns false for script, `data:` and `blob:` URLs, even if control characters are hidden in the scheme. */
function isFollowable(href: string): boolean {
  return !href.includes(":") || !/^(javascript|vbscript|data|blob):/i.test(href.slice(0, 2000).replace(/[\0- ]/g, ""));
}

function referenceTo(href: string, { links }: Run): string {
  return `\x10${links.push(href) - 1}\x11`;
}

/** Matches a link target's placeholder in a block's Markdown, and captures its index in the page's links. */
export const LINK_REFERENCE = /\x10(\d+)\x11/g;

const UNSAFE_IN_TARGET = /[\0-\x20\x7f-\x9f()<>\\`|]/g;

export function escapeTarget(url: string): string {
  if (url.search(UNSAFE_IN_TARGET) < 0) return url;
  return url.replace(
    UNSAFE_IN_TARGET,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

/** Matches the characters that need a backslash in Markdown, such as "[" or the "*" in "a*b". */
const SYNTAX = new RegExp(
  [
    /[`[\]]/,
    /\\(?![\p{L}\p{N}])/u,
    /<(?!=? .)/,
    /&(?=#?\w{0,32}(;|$))/,
    /(?<!. )\*|\*(?! .)/,
    /(?<![\p{L}\p{N}_])_+(?! .)/u,
    /(?<=^ ?|~)~|~(?=~| ?$)/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gu",
);

/** Escapes only what Markdown would read as syntax, so an underscore inside a word is left alone. */
export function escapeText(text: string): string {
  if (!/[\\`*[\]<_&~]/.test(text)) return text;
  return text.replace(SYNTAX, (found) => found.replace(/./g, "\\$&"));
}

/** Renders an `ol` as numbered lines of text, for use where Markdown allows no list, as in a table cell. */
function renderNumberedLines(list: Element, run: Run, within: string): string {
  const labels = labelsOf(list);
  let markdown = "";
  for (const child of list.children) {
    const label = labels.get(child);
    markdown +=
      label === undefined || !isElement(child)
        ? renderInline([child], run, within)
        : addText(`\n${label}. `, run) + renderInline(child.children, run, within).trimStart() + addText("\n", run);
  }
  return markdown;
}
