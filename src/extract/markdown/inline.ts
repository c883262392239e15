import { BLOCKS, type ChildNode, type Element, isElement, isText, visibleText } from "../dom.ts";
import { LINK, MARKS, writeMarks } from "./marks.ts";
import { isMath, renderMath } from "./math.ts";

export interface Style {
  resolve(href: string): string;
  /** Text alone, with no Markdown syntax. */
  isPlain: boolean;
}

const { strong, emphasis, strike } = MARKS;
const MARKS_BY_TAG = new Map(
  Object.entries({ b: strong, strong, i: emphasis, em: emphasis, del: strike, s: strike, strike }),
);
/** For `within`, where the line is bold already. */
export const IN_BOLD = strong.open;

/** Most text has nothing to clean or escape. */
const NEEDS_WORK = /[^ -~]|[\\`*[\]<_&~]| {2}/;

/** Inline content, in which a line feed stands for a line break. `finishInline` makes Markdown of it. */
export function renderInline(nodes: readonly ChildNode[], style: Style, within = ""): string {
  let text = "";
  for (const node of nodes) {
    if (isText(node)) text += NEEDS_WORK.test(node.data) ? escapeText(cleanText(node.data), style) : node.data;
    else if (isElement(node)) text += renderElement(node, style, within);
  }
  return text;
}

export function cleanText(text: string): string {
  if (!/[^ -~]| {2}/.test(text)) return text;
  // A single space is not matched, since replacing each would be most of the work.
  return text.replace(/[\u200b\u00ad]/g, "").replace(/[\s\0-\x1f\x7f-\x9f]{2,}|[^\S ]|[\0-\x1f\x7f-\x9f]/g, " ");
}

export function finishInline(text: string): string {
  const spaced = text.includes("  ") ? text.replace(/ {2,}/g, " ") : text;
  return writeMarks((spaced.includes("\n") ? spaced.replace(/ ?\n[ \n]*/g, "\n") : spaced).trim());
}

export function bold(text: string, { isPlain }: Style): string {
  return isPlain ? text : around(text, (core) => strong.open + core + strong.close);
}

/** `within` holds the marks that are open, since neither emphasis nor links nest in themselves. */
function renderElement(element: Element, style: Style, within: string): string {
  const { name, attribs, children } = element;
  if (isMath(element)) return renderMath(element);
  if (name === "br") return "\n";
  if (name === "img") return style.isPlain ? "" : renderImage(element, style);
  if (name === "input") return "checked" in attribs ? "[x] " : "[ ] ";
  if (name === "pre" || name === "code" || name === "kbd" || name === "samp" || name === "tt")
    return renderCodeSpan(element, style, within);
  const isLink = name === "a" && !within.includes("[");
  const mark = MARKS_BY_TAG.get(name);
  const isMarked = mark !== undefined && !within.includes(mark.open);
  const inner = renderInline(children, style, within + (isLink ? "[" : isMarked ? mark.open : ""));
  if (BLOCKS.has(name)) return `\n${inner}\n`;
  if (style.isPlain) return inner;
  if (isLink) return wrapLink(inner, attribs.href, style);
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

/** Markdown's marks must touch their text, so white space stays outside. */
function around(text: string, wrap: (core: string) => string): string {
  const core = text.trim();
  if (core === "") return text;
  if (core.length === text.length) return wrap(text);
  const start = text.indexOf(core);
  return text.slice(0, start) + wrap(core) + text.slice(start + core.length);
}

function renderCodeSpan(element: Element, style: Style, within: string): string {
  const code = cleanText(visibleText(element));
  if (style.isPlain) return code;
  const span = around(code, (core) => MARKS.code.open + core + MARKS.code.close);
  const [only] = element.children;
  const isLink = element.children.length === 1 && only && isElement(only) && only.name === "a" && !within.includes("[");
  return isLink ? wrapLink(span, only.attribs.href, style) : element.name === "pre" ? `\n${span}\n` : span;
}

function wrapLink(text: string, href: string | undefined, style: Style): string {
  const target = href === undefined ? null : targetOf(href, style);
  return target === null ? text : around(text, (core) => `${LINK}${core.replace(/\s{2,}|[^\S ]/g, " ")}](${target})`);
}

function renderImage({ attribs }: Element, style: Style): string {
  const sources = [
    attribs["data-src"],
    attribs["data-lazy-src"],
    attribs.src,
    attribs.srcset?.trim().split(/\s/, 1)[0],
  ];
  const target = sources
    .map((source) => (source?.trim() ? targetOf(source, style) : null))
    .find((found) => found !== null);
  const alt = escapeText(cleanText(attribs.alt ?? "").trim(), style);
  const isDecoration =
    Number(attribs.width ?? attribs.height) <= (alt === "" ? 32 : 1) ||
    (attribs.alt === "" && /\.(gif|svg)$/.test(target ?? ""));
  return !target || isDecoration ? "" : `![${alt}](${target})`;
}

/** Null for `javascript:` URLs, and for `data:` URLs, which can be very long. */
function targetOf(href: string, { resolve }: Style): string | null {
  const url = resolve(href);
  return /^\s*(javascript|vbscript|data|blob):/i.test(url) ? null : escapeTarget(url);
}

const UNSAFE_IN_TARGET = /[\0-\x20\x7f-\x9f()<>\\`]/g;

export function escapeTarget(url: string): string {
  if (url.search(UNSAFE_IN_TARGET) < 0) return url;
  return url.replace(
    UNSAFE_IN_TARGET,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

/** What Markdown could read as syntax. At either end of the text, anything may be beside it. */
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

/** Only where Markdown would read it as syntax: an underscore inside a word is left alone. */
export function escapeText(text: string, { isPlain }: Pick<Style, "isPlain">): string {
  if (isPlain || !/[\\`*[\]<_&~]/.test(text)) return text;
  return text.replace(SYNTAX, (found) => found.replace(/./g, "\\$&"));
}
