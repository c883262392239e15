/**
 * Defines the nodes of a page's tree, and the adapter through which parse5 builds them. The nodes are small plain
 * objects in the shape that css-select expects, since creating them takes much of the parsing time.
 */
import type { html, Token, TreeAdapter, TreeAdapterTypeMap } from "parse5";

interface Links {
  parent: ParentNode | null;
  prev: ChildNode | null;
  next: ChildNode | null;
}

export interface Text extends Links {
  type: "text";
  data: string;
}

interface Comment extends Links {
  type: "comment";
  data: string;
}

export interface Element extends Links {
  type: "tag" | "script" | "style";
  name: string;
  attribs: Readonly<Record<string, string>>;
  children: readonly ChildNode[];
  namespace: html.NS;
  /** The attributes of an SVG or MathML element, with the namespace prefixes that `attribs` drops. Null for HTML. */
  foreignAttributes: Token.Attribute[] | null;
  /** The element's position in creation order, which is unique within its page. */
  index: number;
}

/** The root of a page, or of a `<template>` element's content. */
export interface Document extends Links {
  type: "root";
  children: readonly ChildNode[];
  /** Records whether the page has a `base`, `template` or `time` element, so that callers can skip a search. */
  rareTags: Set<string>;
}

export type ParentNode = Document | Element;
export type ChildNode = Text | Comment | Element | Document;
export type AnyNode = ChildNode;

export type NodeTypes = TreeAdapterTypeMap<
  AnyNode,
  ParentNode,
  ChildNode,
  Document,
  Document,
  Element,
  Comment,
  Text,
  Element,
  never
>;

const HTML_NAMESPACE = "http://www.w3.org/1999/xhtml";

/** An object with no inherited keys, for attributes. V8 creates it several times faster than `Object.create(null)`. */
class Attributes {}
Object.setPrototypeOf(Attributes.prototype, null);
Reflect.deleteProperty(Attributes.prototype, "constructor");

/** Elements share these empty values. `slice` makes V8 store the empty array in the same way as an array of nodes. */
const NO_ATTRIBUTES = new Attributes() as Element["attribs"];
const NO_CHILDREN: readonly ChildNode[] = [textNode("")].slice(1);

export function textNode(data: string): Text {
  return { type: "text", parent: null, prev: null, next: null, data };
}

function createDocument(rareTags: Set<string>): Document {
  return { type: "root", parent: null, prev: null, next: null, children: NO_CHILDREN, rareTags };
}

/** Copies `attribs` before changing it, since other elements may share the object. */
export function setAttribute(element: Element, name: string, value: string): void {
  element.attribs = Object.assign(new Attributes(), element.attribs, { [name]: value });
}

function attributesOf(list: readonly Token.Attribute[]): Element["attribs"] {
  const attribs = new Attributes() as Record<string, string>;
  for (const { name, value } of list) {
    // V8 adds a property much faster by a literal name than by a computed one.
    if (name === "class") attribs.class = value;
    else if (name === "href") attribs.href = value;
    else attribs[name] = value;
  }
  return attribs;
}

/** Casts `children` to a mutable array. Do not modify an empty result, since childless elements share one array. */
function ownChildren({ children }: ParentNode): ChildNode[] {
  return children as ChildNode[];
}

function appendChild(parent: ParentNode, node: ChildNode): void {
  const { children } = parent;
  node.parent = parent;
  // Short arrays are created at their exact size, since V8's `push` would allocate room for seventeen children.
  if (children.length === 0) {
    parent.children = [node];
    return;
  }
  const last = children[children.length - 1] as ChildNode;
  last.next = node;
  node.prev = last;
  if (children.length === 1) parent.children = [last, node];
  else if (children.length === 2) parent.children = [children[0] as ChildNode, last, node];
  else ownChildren(parent).push(node);
}

function insertBefore(parent: ParentNode, node: ChildNode, next: ChildNode): void {
  const { prev } = next;
  if (prev !== null) prev.next = node;
  Object.assign(node, { parent, prev, next });
  next.prev = node;
  ownChildren(parent).splice(parent.children.lastIndexOf(next), 0, node);
}

function detachNode(node: ChildNode): void {
  const { parent, prev, next } = node;
  if (parent === null) return;
  if (prev !== null) prev.next = next;
  if (next !== null) next.prev = prev;
  ownChildren(parent).splice(prev === null ? 0 : parent.children.lastIndexOf(node), 1);
  node.parent = node.prev = node.next = null;
}

export class TooDeep extends Error {}

/** The parse5 tree adapter for one page. It omits the doctype and source locations, which nothing reads. */
export class TreeBuilder implements TreeAdapter<NodeTypes> {
  readonly #maxDepth: number;
  readonly #rareTags = new Set<string>();
  #depth = 0;
  #elementCount = 0;
  #mode = "no-quirks" as html.DOCUMENT_MODE;

  constructor(maxDepth = Infinity) {
    this.#maxDepth = maxDepth;
  }

  onItemPush(): void {
    if (++this.#depth > this.#maxDepth) throw new TooDeep();
  }

  onItemPop(): void {
    this.#depth--;
  }

  createElement(name: string, namespace: html.NS, attributes: Token.Attribute[]): Element {
    if (name === "base" || name === "template" || name === "time") this.#rareTags.add(name);
    return {
      type: name === "script" || name === "style" ? name : "tag",
      parent: null,
      prev: null,
      next: null,
      name,
      attribs: attributes.length === 0 ? NO_ATTRIBUTES : attributesOf(attributes),
      children: NO_CHILDREN,
      namespace,
      foreignAttributes: namespace === HTML_NAMESPACE ? null : attributes,
      index: this.#elementCount++,
    };
  }

  createCommentNode(data: string): Comment {
    return { type: "comment", parent: null, prev: null, next: null, data };
  }

  insertText(parent: ParentNode, text: string): void {
    const { children } = parent;
    const last = children.length === 0 ? undefined : children[children.length - 1];
    if (last?.type === "text") last.data += text;
    else appendChild(parent, textNode(text));
  }

  insertTextBefore(parent: ParentNode, text: string, next: ChildNode): void {
    if (next.prev?.type === "text") next.prev.data += text;
    else insertBefore(parent, textNode(text), next);
  }

  adoptAttributes(element: Element, attributes: Token.Attribute[]): void {
    if (element.attribs === NO_ATTRIBUTES) element.attribs = attributesOf([]);
    for (const { name, value } of attributes) (element.attribs as Record<string, string>)[name] ??= value;
  }

  getAttrList({ attribs, foreignAttributes }: Element): Token.Attribute[] {
    return foreignAttributes ?? Object.entries(attribs).map(([name, value]) => ({ name, value }));
  }

  setDocumentMode(_document: Document, mode: html.DOCUMENT_MODE): void {
    this.#mode = mode;
  }

  getDocumentMode(): html.DOCUMENT_MODE {
    return this.#mode;
  }

  getNamespaceURI(element: Element): html.NS {
    return element.namespace;
  }

  readonly appendChild = appendChild;
  readonly insertBefore = insertBefore;
  readonly detachNode = detachNode;
  readonly createDocument = (): Document => createDocument(this.#rareTags);
  readonly createDocumentFragment = this.createDocument;
  readonly createTextNode = textNode;
  readonly setTemplateContent = appendChild;
  readonly getTemplateContent = (template: Element): Document => template.children[0] as Document;
  readonly getFirstChild = (node: ParentNode): ChildNode | null => node.children[0] ?? null;
  readonly getChildNodes = ownChildren;
  readonly getParentNode = (node: AnyNode): ParentNode | null => node.parent;
  readonly getTagName = (element: Element): string => element.name;
  readonly getTextNodeContent = (node: Text): string => node.data;
  readonly getCommentNodeContent = (node: Comment): string => node.data;
  readonly isTextNode = (node: AnyNode): node is Text => node.type === "text";
  readonly isCommentNode = (node: AnyNode): node is Comment => node.type === "comment";
  readonly isElementNode = (node: AnyNode): node is Element => "attribs" in node;
  readonly isDocumentTypeNode = (_node: AnyNode): _node is never => false;
  readonly setDocumentType = ignore;
  readonly getDocumentTypeNodeName = ignore;
  readonly getDocumentTypeNodePublicId = ignore;
  readonly getDocumentTypeNodeSystemId = ignore;
  readonly setNodeSourceCodeLocation = ignore;
  readonly updateNodeSourceCodeLocation = ignore;
  readonly getNodeSourceCodeLocation = (): null => null;
}

function ignore(): string {
  return "";
}
