// Parses HTML into the tree that a browser would build, and provides helpers for that tree. The helpers that walk the
// tree avoid closures, since V8 would have to optimize them again after each major garbage collection.
import { parseUrl } from "../url/resolve.ts";
import { intern } from "../util/text.ts";
import {
  type AnyNode,
  type ChildNode,
  type Document,
  type Element,
  type NodeTypes,
  type ParentNode,
  type Text,
  TooDeep,
  TreeBuilder,
} from "./tree/nodes.ts";
import { buildTree, parse5 } from "./tree/parse.ts";

export {
  type AnyNode,
  type ChildNode,
  type Document,
  type Element,
  type ParentNode,
  setAttribute,
  textNode,
} from "./tree/nodes.ts";

/** The deepest element nesting allowed, as in Chromium. The limit keeps parsing linear and recursion safe. */
const MAX_NESTING_DEPTH = 512;
/** Matches the tags that are removed from a page that is nested too deeply. */
const NESTING_TAG =
  /<\/?(?!(?:a|p|br|hr|img|meta|base|link|title|script|style|textarea|html|head|body)[\s/>])([a-z][^\s/<>]*)(?:[\s/][^<>]*)?>/gi;

/** Parses a page. If it is nested too deeply, only its text, paragraphs, links and images are kept. */
export function parseHtml(html: string): Document {
  try {
    return buildTree(html, new TreeBuilder(MAX_NESTING_DEPTH));
  } catch (error) {
    if (!(error instanceof TooDeep)) throw error;
    const flat = html.replace(NESTING_TAG, (_tag, name: string) => (BLOCKS.has(name.toLowerCase()) ? "<p>" : ""));
    return parseHtml(flat === html ? html.replaceAll("<", "&lt;") : flat);
  }
}

export function words(text: string): ReadonlySet<string> {
  return new Set(text.split(" ").map(intern));
}

export const BLOCKS = words(
  "address article aside blockquote body caption center dd details dialog dir div dl dt fieldset figcaption figure " +
    "footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu nav ol p pre section summary table tbody td " +
    "tfoot th thead tr ul",
);
export const HEADINGS = words("h1 h2 h3 h4 h5 h6");
/** The elements whose content a reader does not see as text. */
export const UNSEEN = words(
  "head script style template svg iframe object canvas video audio noembed noframes datalist rt rp",
);

export function isElement(node: AnyNode): node is Element {
  return node.type === "tag" || node.type === "script" || node.type === "style";
}

export function isText(node: AnyNode): node is Text {
  return node.type === "text";
}

export function findAll(root: ParentNode, test: (element: Element) => boolean, found: Element[] = []): Element[] {
  for (const child of root.children) {
    if (!isElement(child)) continue;
    if (test(child)) found.push(child);
    findAll(child, test, found);
  }
  return found;
}

export function findFirst(root: ParentNode, test: (element: Element) => boolean): Element | undefined {
  for (const child of root.children) {
    const found = isElement(child) ? (test(child) ? child : findFirst(child, test)) : undefined;
    if (found) return found;
  }
  return undefined;
}

/** Returns the adjacent sibling element, or undefined if there is text between the two. */
export function neighbourOf(element: Element, side: "prev" | "next"): Element | undefined {
  let node = element[side];
  while (node !== null && !isElement(node) && (node.type !== "text" || node.data.trim() === "")) node = node[side];
  return node !== null && isElement(node) ? node : undefined;
}

export function named(name: string): (element: Element) => boolean {
  return (element) => element.name === name;
}

/** Returns a deep copy that still points to the original's parent and siblings. */
export function copyOf(element: Element): Element {
  const copy = { ...element };
  setChildren(
    copy,
    element.children.map((child) => (isElement(child) ? copyOf(child) : { ...child })),
  );
  return copy;
}

export function setChildren(parent: ParentNode, children: readonly ChildNode[]): void {
  parent.children = children;
  for (const [index, child] of children.entries())
    Object.assign(child, { parent, prev: children[index - 1] ?? null, next: children[index + 1] ?? null });
}

export function rawText(node: AnyNode): string {
  if (isText(node)) return node.data;
  let text = "";
  if ("children" in node) for (const child of node.children) text += rawText(child);
  return text;
}

const BREAKS = /[\t\n\f\r]/;
const ALL_BREAKS = new RegExp(BREAKS, "g");
const LINE_BREAKING = words("br option button textarea img input");

/**
 * Returns the text as a browser lays it out, with blocks, cells and controls on separate lines. Ruby annotations are
 * omitted, and so are the descendants for which `isSkipped` returns true.
 */
export function visibleText(root: AnyNode, isSkipped?: (element: Element) => boolean): string {
  if (isText(root)) return laidOut(root);
  if (!("children" in root)) return "";
  let text = "";
  for (const child of root.children)
    if (!isElement(child) || !(UNSEEN.has(child.name) || isSkipped?.(child))) text += visibleText(child, isSkipped);
  return isElement(root) && (BLOCKS.has(root.name) || LINE_BREAKING.has(root.name)) ? `\n${text}\n` : text;
}

function laidOut(node: Text): string {
  const { data } = node;
  if (isPreformatted(node)) return data;
  if (data === "\n") return " ";
  return BREAKS.test(data) ? data.replace(ALL_BREAKS, " ") : data;
}

function isPreformatted({ parent }: Text): boolean {
  const isPre = (node: ParentNode | null | undefined): boolean => node?.type === "tag" && node.name === "pre";
  return isPre(parent) || isPre(parent?.parent);
}

/** Returns the visible text as one line. */
export function lineOf(node: AnyNode, isSkipped?: (element: Element) => boolean): string {
  return visibleText(node, isSkipped).replace(/\s+/g, " ").trim();
}

export function writtenBaseOf(document: Document): string | null {
  const isBase = ({ name, attribs }: Element): boolean => name === "base" && "href" in attribs;
  return (document.rareTags.has("base") ? findFirst(document, isBase)?.attribs.href : undefined) ?? null;
}

/** Returns a function that makes a link absolute, using `<base>` and the page's URL. Invalid links are only trimmed. */
export function resolverOf(writtenBase: string | null, url: string | undefined): (href: string) => string {
  const base = (writtenBase === null ? null : parseUrl(writtenBase, url)?.href) ?? url;
  const known = new Map<string, string>();
  return (href) => {
    let resolved = known.get(href);
    if (resolved === undefined) {
      resolved = parseUrl(href, base)?.href ?? href.trim();
      known.set(href, resolved);
    }
    return resolved;
  };
}

export function innerHtml(element: Element): string {
  return parse5().serialize<NodeTypes>(element, { treeAdapter: new TreeBuilder() });
}
