// The XPath engine needs a W3C DOM, so a page is copied into a minimal one when XPath is first used on it.
import { type Document, type Element, isElement, isText, type ParentNode } from "../dom.ts";

const TYPES = { element: 1, attribute: 2, text: 3, document: 9 } as const;
const POSITION = { preceding: 2, following: 4 };

export class W3cNode {
  readonly namespaceURI = null;
  readonly prefix = null;
  original: Element | null = null;
  ownerDocument: W3cNode | null = null;
  ownerElement: W3cNode | null = null;
  parentNode: W3cNode | null = null;
  firstChild: W3cNode | null = null;
  lastChild: W3cNode | null = null;
  previousSibling: W3cNode | null = null;
  nextSibling: W3cNode | null = null;
  attributes: { length: number; item(index: number): W3cNode | undefined } | null = null;
  readonly nodeType: number;
  readonly nodeName: string;
  readonly localName: string;
  readonly nodeValue: string | null;
  readonly #order: number;

  constructor(type: keyof typeof TYPES, name: string, value: string | null, order: number) {
    this.nodeType = TYPES[type];
    this.nodeName = this.localName = name;
    this.nodeValue = value;
    this.#order = order;
  }

  get value(): string | null {
    return this.nodeValue;
  }

  get name(): string {
    return this.nodeName;
  }

  compareDocumentPosition(other: W3cNode): number {
    return other.#order < this.#order ? POSITION.preceding : POSITION.following;
  }

  getAttribute(name: string): string | null {
    return this.original?.attribs[name] ?? null;
  }

  getAttributeNS(_namespace: string | null, name: string): string | null {
    return this.getAttribute(name);
  }

  getAttributeNodeNS(_namespace: string | null, name: string): { value: string } | null {
    const value = this.getAttribute(name);
    return value === null ? null : { value };
  }

  append(child: W3cNode): void {
    child.parentNode = this;
    child.previousSibling = this.lastChild;
    if (this.lastChild !== null) this.lastChild.nextSibling = child;
    this.firstChild ??= child;
    this.lastChild = child;
  }
}

export class Mirror {
  readonly #copies = new Map<ParentNode, W3cNode>();
  readonly #document = new W3cNode("document", "#document", null, 0);
  #count = 0;

  constructor(document: Document) {
    this.#copyChildren(document, this.#document);
  }

  copyOf(original: ParentNode): W3cNode {
    return this.#copies.get(original) as W3cNode;
  }

  #create(type: keyof typeof TYPES, name: string, value: string | null): W3cNode {
    return Object.assign(new W3cNode(type, name, value, ++this.#count), { ownerDocument: this.#document });
  }

  #copyChildren(from: ParentNode, to: W3cNode): void {
    this.#copies.set(from, to);
    for (const child of from.children) {
      if (isText(child) && to !== this.#document) to.append(this.#create("text", "#text", child.data));
      if (!isElement(child)) continue;
      const copy = Object.assign(this.#create("element", child.name, null), { original: child });
      const attributes = Object.entries(child.attribs)
        .filter(([name]) => !name.startsWith("xmlns"))
        .map(([name, value]) => Object.assign(this.#create("attribute", name, value), { ownerElement: copy }));
      copy.attributes = { length: attributes.length, item: (index) => attributes[index] };
      to.append(copy);
      this.#copyChildren(child, copy);
    }
  }
}
