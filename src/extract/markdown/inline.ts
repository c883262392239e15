import { BLOCKS, type ChildNode, type Element, isElement, isText, lineOf } from "../dom.ts";
import { fenceFor } from "./code.ts";
import { isMath, renderMath } from "./math.ts";

export interface Style {
  resolve(href: string): string;
  /** Text alone, with no Markdown syntax. */
  isPlain: boolean;
}

const MARKS: Record<string, string> = { b: "**", strong: "**", i: "*", em: "*", del: "~~", s: "~~", strike: "~~" };

/** Inline content, in which a line feed stands for a line break. */
export function renderInline(nodes: readonly ChildNode[], style: Style, within = ""): string {
  let text = "";
  for (const node of nodes) {
    if (isText(node)) text += escapeText(node.data.replace(/[\s\0-\x1f\x7f-\x9f]+/g, " "), style);
    else if (isElement(node)) text += renderElement(node, style, within);
  }
  return text;
}

export function tidyInline(text: string): string {
  return text
    .replace(/ {2,}/g, " ")
    .replace(/ ?\n[ \n]*/g, "\n")
    .replace(/[\u200b\u00ad]/g, "")
    .trim();
}

/** `within` holds the marks that are open, since neither emphasis nor links nest in themselves. */
function renderElement(element: Element, style: Style, within: string): string {
  const { name, attribs } = element;
  if (isMath(element)) return renderMath(element);
  if (name === "br") return "\n";
  if (name === "img") return style.isPlain ? "" : renderImage(element, style);
  if (name === "input") return "checked" in attribs ? "[x] " : "[ ] ";
  const inner = (mark = ""): string => renderInline(element.children, style, within + mark);
  if (name === "pre" || name === "code" || name === "kbd" || name === "samp" || name === "tt")
    return renderCodeSpan(element, style, within);
  if (BLOCKS.has(name)) return `\n${inner()}\n`;
  if (style.isPlain) return inner();
  if (name === "a" && !within.includes("[")) return wrapLink(inner("["), attribs.href, style);
  if (name === "sup" || name === "sub")
    return around(inner(), (core) =>
      /^\\?\[/.test(core) ? core : `${name === "sup" ? "^" : "~"}${/^\w+$/.test(core) ? core : `(${core})`}`,
    );
  if (name === "q") return `"${inner()}"`;
  const mark = Object.hasOwn(MARKS, name) ? MARKS[name] : undefined;
  if (mark === undefined || within.includes(`(${mark})`)) return inner();
  return around(inner(`(${mark})`), (core) =>
    /[\p{L}\p{N}]/u.test(core) && !core.includes("\n") ? mark + core + mark : core,
  );
}

/** Markdown's marks must touch their text, so white space stays outside. */
function around(text: string, wrap: (core: string) => string): string {
  const core = text.trim();
  const start = text.indexOf(core);
  return core === "" ? text : text.slice(0, start) + wrap(core) + text.slice(start + core.length);
}

function renderCodeSpan(element: Element, style: Style, within: string): string {
  const code = lineOf(element);
  if (style.isPlain || code === "") return code;
  const fence = fenceFor(code, 1);
  const span = fence.length > 1 ? `${fence} ${code} ${fence}` : fence + code + fence;
  const [only] = element.children;
  const isLink = element.children.length === 1 && only && isElement(only) && only.name === "a" && !within.includes("[");
  return isLink ? wrapLink(span, only.attribs.href, style) : element.name === "pre" ? `\n${span}\n` : span;
}

function wrapLink(text: string, href: string | undefined, style: Style): string {
  const target = href === undefined ? null : targetOf(href, style);
  return target === null ? text : around(text, (core) => `[${core.replace(/\s+/g, " ")}](${target})`);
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
  const alt = escapeText(attribs.alt?.replace(/[\s\0-\x1f]+/g, " ").trim() ?? "", style);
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

export function escapeTarget(url: string): string {
  return url.replace(
    /[\0-\x20()<>\\]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

/** Only where Markdown would read it as syntax: an underscore inside a word is left alone. */
export function escapeText(text: string, { isPlain }: Pick<Style, "isPlain">): string {
  if (isPlain || !/[\\`*[\]<_&]/.test(text)) return text;
  return text.replace(
    /[`[\]]|\\(?![\p{L}\p{N} ])|<(?=[a-z/!?]|$)|&(?=#?\w{1,32};)|(?<! )\*|\*(?! )|(?<![\p{L}\p{N}_])_{1,3}(?=[^\s_]{1,80}_(?![\p{L}\p{N}]))/giu,
    (found) => found.replace(/./g, "\\$&"),
  );
}
