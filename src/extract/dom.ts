// A page as the tree that a browser would build, and the few ways of reading it that all extraction shares.
import type { AnyNode, ChildNode, Document, Element, ParentNode, Text } from "domhandler";
import { parseUrl } from "../url/resolve.ts";
import { lazyModule } from "../util/lazy.ts";

export type { AnyNode, ChildNode, Document, Element, ParentNode };

const parse5 = lazyModule<typeof import("parse5")>("parse5");
const treeAdapter = lazyModule<typeof import("parse5-htmlparser2-tree-adapter")>("parse5-htmlparser2-tree-adapter");

/** As in Chromium. It keeps the parser linear, and lets the code here recurse. */
const DEEPEST_NESTING = 512;
const TOO_DEEP = Symbol("too deep");
/** Every tag but those that cannot nest in themselves. */
const NESTING_TAG =
  /<\/?(?!(?:a|p|br|hr|img|meta|base|link|title|script|style|textarea|html|head|body)[\s/>])([a-z][^\s/<>]*)[^<>]*>/gi;

/** A page that nests too deep loses its containers, and keeps its text, paragraphs, links and images. */
export function parseHtml(html: string): Document {
  let depth = 0;
  const adapter = {
    ...treeAdapter().adapter,
    onItemPush(): void {
      if (++depth > DEEPEST_NESTING) throw TOO_DEEP;
    },
    onItemPop(): void {
      depth--;
    },
  };
  try {
    return parse5().parse(html, { treeAdapter: adapter, scriptingEnabled: false }) as Document;
  } catch (error) {
    if (error !== TOO_DEEP) throw error;
    const flat = html.replace(NESTING_TAG, (_tag, name: string) => (BLOCKS.has(name.toLowerCase()) ? "<p>" : ""));
    return parseHtml(flat === html ? html.replaceAll("<", "&lt;") : flat);
  }
}

export function words(text: string): ReadonlySet<string> {
  return new Set(text.split(" "));
}

export const BLOCKS = words(
  "address article aside blockquote body caption center dd details dialog dir div dl dt fieldset figcaption figure " +
    "footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu nav ol p pre section summary table tbody td " +
    "tfoot th thead tr ul",
);
/** Elements whose content a reader does not see as text. */
export const UNSEEN = words(
  "head script style template svg iframe object canvas video audio noembed noframes datalist rt rp",
);

export function isElement(node: AnyNode): node is Element {
  return "attribs" in node;
}

export function isText(node: AnyNode): node is Text {
  return node.type === "text";
}

/** The elements under `root` that pass `test`, in document order. */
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

export function named(name: string): (element: Element) => boolean {
  return (element) => element.name === name;
}

/** All the text under a node, as written. */
export function rawText(node: AnyNode): string {
  if (isText(node)) return node.data;
  return "children" in node ? node.children.map(rawText).join("") : "";
}

const LINE_BREAKING = words("br option button textarea img input");

/**
 * The text as a browser lays it out: blocks, cells and controls on lines of their own, inline elements joined. Ruby
 * readings are left out, and so are the elements inside `root` that `isSkipped` picks.
 */
export function visibleText(root: AnyNode, isSkipped?: (element: Element) => boolean): string {
  const pieces: string[] = [];
  const read = (node: AnyNode): void => {
    if (isText(node)) pieces.push(node.data.replace(/[\t\n\f\r]/g, isPreformatted(node) ? "$&" : " "));
    if (!("children" in node) || (node !== root && isElement(node) && (UNSEEN.has(node.name) || isSkipped?.(node))))
      return;
    const parts = isElement(node) && (BLOCKS.has(node.name) || LINE_BREAKING.has(node.name));
    if (parts) pieces.push("\n");
    for (const child of node.children) read(child);
    if (parts) pieces.push("\n");
  };
  read(root);
  return pieces.join("");
}

export function textNode(data: string): Text {
  return treeAdapter().adapter.createTextNode(data) as Text;
}

function isPreformatted({ parent }: Text): boolean {
  return [parent, parent?.parent].some((node) => node && isElement(node) && node.name === "pre");
}

/** The visible text on one line. */
export function lineOf(node: AnyNode, isSkipped?: (element: Element) => boolean): string {
  return visibleText(node, isSkipped).replace(/\s+/g, " ").trim();
}

/** Makes a reference absolute against the page's URL and its `<base>`. Without a URL it stays as written. */
export function resolverOf(document: Document, url: string | undefined): (href: string) => string {
  const written = findFirst(document, ({ name, attribs }) => name === "base" && "href" in attribs)?.attribs.href;
  const base = (written === undefined ? null : parseUrl(written, url)?.href) ?? url;
  return (href) => parseUrl(href, base)?.href ?? href.trim();
}

export function innerHtml(element: Element): string {
  return parse5().serialize(element, { treeAdapter: treeAdapter().adapter });
}
