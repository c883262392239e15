// Parses a page, and applies the changes that framework and CDN scripts would make as soon as it loads.
import { lazy } from "../util/lazy.ts";
import {
  type ChildNode,
  type Document,
  type Element,
  findAll,
  isElement,
  type ParentNode,
  parseHtml,
  resolverOf,
  setAttribute,
  setChildren,
  textNode,
  writtenBaseOf,
} from "./dom.ts";
import { type JsonObject, jsonLdObjects } from "./json-ld.ts";

export interface Page {
  url: string | undefined;
  document: Document;
  /** The page's `<base href>`, as written. */
  base: string | null;
  resolve(href: string): string;
  jsonLd(): JsonObject[];
}

const MASK_PATH = "/cdn-cgi/l/email-protection";

export function pageOf(html: string, url: string | undefined): Page {
  const document = parseHtml(html);
  if (document.rareTags.has("template")) fillTemplates(document);
  if (mayHaveMasks(html)) unmask(document);
  const base = writtenBaseOf(document);
  return {
    url,
    document,
    base,
    resolve: resolverOf(base, url),
    jsonLd: lazy(() => jsonLdObjects(document)),
  };
}

export function mayHaveMasks(html: string): boolean {
  return html.includes("data-cfemail") || html.includes(MASK_PATH);
}

export function isMasked({ name, attribs }: Element): boolean {
  return "data-cfemail" in attribs || (name === "a" && (attribs.href?.includes(`${MASK_PATH}#`) ?? false));
}

/** Decodes an email address that Cloudflare has masked. The first byte of the hex code is the XOR key for the rest. */
export function maskedTextOf({ attribs }: Element): string {
  const [key = 0, ...bytes] = Buffer.from(attribs["data-cfemail"] ?? attribs.href?.split("#")[1] ?? "", "hex");
  return Buffer.from(bytes.map((byte) => byte ^ key)).toString();
}

function unmask(document: Document): void {
  for (const element of findAll(document, isMasked)) {
    const text = maskedTextOf(element);
    if (text === "") continue;
    if ("data-cfemail" in element.attribs) {
      Object.assign(element, { name: "span", attribs: {} });
      setChildren(element, [textNode(text)]);
    } else {
      setAttribute(element, "href", `mailto:${text}`);
    }
  }
}

/** Inserts content that React streamed. A `<div hidden id="S:1">` replaces the `<template>` with id "B:1" or "P:1". */
function fillTemplates(document: Document): void {
  const templates = findAll(document, ({ name }) => name === "template");
  const places = new Map(templates.map((template) => [template.attribs.id?.replace(/[BP]:(?=\w+$)/, "S:"), template]));
  const parts = findAll(document, ({ name, attribs }) => name !== "template" && /S:\w+$/.test(attribs.id ?? ""));
  for (const part of parts) {
    const place = places.get(part.attribs.id);
    if (!place?.parent || isInside(place, part)) continue;
    const siblings = place.parent.children;
    const at = siblings.indexOf(place);
    const end = /B:\w+$/.test(place.attribs.id ?? "") ? endOfFallback(siblings, at) : at + 1;
    setChildren(place.parent, [...siblings.slice(0, at), ...part.children, ...siblings.slice(end)]);
    part.children = [];
    places.delete(part.attribs.id);
  }
  for (const template of templates.filter(({ attribs }) => "shadowrootmode" in attribs)) openTemplate(template);
}

export function openTemplate(template: Element): void {
  const [content] = template.children;
  template.name = "div";
  if (content !== undefined && !isElement(content) && "children" in content) setChildren(template, content.children);
}

/** Returns the index where a React Suspense fallback ends, which is at the matching `<!--/$-->` comment. */
function endOfFallback(siblings: readonly ChildNode[], start: number): number {
  for (let at = start, depth = 1; at < siblings.length; at++) {
    const node = siblings[at];
    if (node?.type === "comment") depth += node.data === "/$" ? -1 : Number(node.data.startsWith("$"));
    if (depth === 0) return at;
  }
  return start + 1;
}

function isInside({ parent }: Element | ParentNode, ancestor: Element): boolean {
  return parent !== null && (parent === ancestor || isInside(parent, ancestor));
}
