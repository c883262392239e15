// Helpers for reading DOCX XML. Namespaces are not resolved, since Word always uses the prefixes "w" and "m".
import { DomUtils, parseDocument } from "htmlparser2";

export type XmlDocument = ReturnType<typeof parseDocument>;
export type XmlElement = ReturnType<typeof DomUtils.findAll>[number];

export function parseXml(xml: string): XmlDocument {
  return parseDocument(xml, { xmlMode: true });
}

export function childrenOf(element: XmlElement | undefined): XmlElement[] {
  return element?.children.filter((child): child is XmlElement => child.type === "tag") ?? [];
}

export function childAt(element: XmlElement | undefined, ...path: string[]): XmlElement | undefined {
  return path.reduce((at, name) => childrenOf(at).find((child) => child.name === name), element);
}

export function valueAt(element: XmlElement | undefined, ...path: string[]): string | undefined {
  const { attribs } = childAt(element, ...path) ?? {};
  return attribs?.["w:val"] ?? attribs?.["m:val"];
}

export function allNamed(root: XmlDocument | XmlElement, name: string): XmlElement[] {
  return DomUtils.getElementsByTagName(name, root.children);
}
