import type { Document as XmlDocument, Node as XmlNode } from "@xmldom/xmldom";
import { messageOf, usageError } from "../../util/errors.ts";
import { lazyModule } from "../../util/lazy.ts";
import { type Document, type Element, isElement, isText, type ParentNode, parseHtml } from "../dom.ts";

const xmldom = lazyModule<typeof import("@xmldom/xmldom")>("@xmldom/xmldom");
// Its own types would bring the browser's globals into a Node program.
const xpath = lazyModule<{ select(expression: string, node: XmlNode): XmlNode[] | string | number | boolean }>("xpath");

/** An element, an attribute with its name, or a computed value. */
export type XpathResult = Element | { attribute: string; value: string } | string | number | boolean;

/** The engine needs a W3C tree, so a page is copied into one when XPath is first used on it. */
class Mirror {
  readonly copies = new Map<ParentNode, XmlNode>();
  readonly originals = new Map<XmlNode, Element>();
  readonly #xml: XmlDocument = new (xmldom().DOMImplementation)().createDocument(null, "");

  constructor(document: Document) {
    this.#copyChildren(document, this.#xml);
  }

  #copyChildren(from: ParentNode, to: XmlNode): void {
    this.copies.set(from, to);
    for (const child of from.children) {
      if (isText(child) && to !== this.#xml) to.appendChild(this.#xml.createTextNode(child.data));
      if (!isElement(child)) continue;
      const copy = this.#xml.createElement(isXmlName(child.name) ? child.name : "unknown");
      for (const [name, value] of Object.entries(child.attribs)) if (isXmlName(name)) copy.setAttribute(name, value);
      this.originals.set(to.appendChild(copy), child);
      this.#copyChildren(child, copy);
    }
  }
}

function isXmlName(name: string): boolean {
  return /^(?!xmlns)[a-z_][\w.-]*$/i.test(name);
}

const mirrors = new WeakMap<Document, Mirror>();

/** Checks an XPath 1.0 expression, and gives a function that evaluates it. `owner` names it in a message. */
export function compileXpath(
  expression: string,
  owner: string,
): (scope: ParentNode, document: Document) => XpathResult[] {
  const evaluate = (scope: ParentNode, document: Document): XpathResult[] => {
    const mirror = mirrors.get(document) ?? new Mirror(document);
    mirrors.set(document, mirror);
    let result: ReturnType<ReturnType<typeof xpath>["select"]>;
    try {
      result = xpath().select(expression, mirror.copies.get(scope) as XmlNode);
    } catch (error) {
      throw usageError(`${owner}: "${expression}" is not XPath 1.0 (${messageOf(error)}).`);
    }
    if (!Array.isArray(result)) return [result];
    return result.map((node) => {
      const value = node.nodeValue ?? "";
      return (
        mirror.originals.get(node) ??
        (node.nodeType === node.ATTRIBUTE_NODE ? { attribute: node.nodeName, value } : value)
      );
    });
  };
  const empty = parseHtml("");
  evaluate(empty, empty);
  // The engine finds an unknown function only when it is called, which on an empty page it is not.
  const unknown = expression
    .replace(/"[^"]*"|'[^']*'/g, "")
    .match(/[a-z][\w-]*(?=\s*\()/gi)
    ?.find((name) => !FUNCTIONS.test(name));
  if (unknown !== undefined) throw usageError(`${owner}: XPath 1.0 has no function "${unknown}".`);
  return evaluate;
}

const FUNCTIONS =
  /^(and|or|div|mod|text|node|comment|processing-instruction|last|position|count|id|local-name|namespace-uri|name|string|concat|starts-with|contains|substring(-before|-after)?|string-length|normalize-space|translate|boolean|not|true|false|lang|number|sum|floor|ceiling|round)$/;
