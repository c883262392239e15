// Reads a page's meta tags, and its JSON-LD, microdata and RDFa as objects of one common shape.
import { isRecord } from "../util/collections.ts";
import { type Element, findAll, isElement, lineOf, named, type ParentNode } from "./dom.ts";
import { idFollower, type JsonObject, objectsIn } from "./json-ld.ts";
import type { Page } from "./page.ts";
import { numberTextOf } from "./scrape/numbers.ts";

export class StructuredData {
  /** The page's JSON-LD objects, followed by its microdata and RDFa objects. */
  readonly objects: JsonObject[];
  readonly elements = new Map<JsonObject, Element>();
  /** The properties that have no enclosing `itemscope`, as happens in malformed microdata. */
  readonly loose: JsonObject = {};
  readonly #meta = new Map<string, string[]>();
  readonly #follow: (value: unknown) => unknown;

  constructor({ document, jsonLd }: Page) {
    const items: JsonObject[] = [];
    this.#readItems(document, this.loose, items);
    this.objects = [...jsonLd(), ...objectsIn(items), ...Object.values(this.loose).flat().filter(isRecord)];
    this.#follow = idFollower(jsonLd());
    for (const { attribs } of findAll(document, named("meta"))) {
      const content = attribs.content?.trim();
      for (const name of new Set([attribs.property, attribs.name])) {
        const key = name?.toLowerCase();
        if (key && content) this.#meta.set(key, [...(this.#meta.get(key) ?? []), content].slice(0, 20));
      }
    }
  }

  meta(...names: string[]): string | undefined {
    return this.allMeta(...names)[0];
  }

  allMeta(...names: string[]): string[] {
    return names.flatMap((name) => this.#meta.get(name) ?? []);
  }

  /** Returns an object's property values in the order of `keys`, ignoring case. Arrays are flattened. */
  values(object: unknown, ...keys: string[]): unknown[] {
    if (!isRecord(object)) return [];
    const own = Object.keys(object);
    return keys
      .flatMap((key) => own.filter((name) => name.toLowerCase() === key.toLowerCase()))
      .flatMap((name) => [object[name]].flat(2))
      .map(this.#follow)
      .filter((value) => value !== null && value !== undefined && value !== "");
  }

  /** Works like `values`, but returns single-line strings. An object is represented by its name, value or URL. */
  texts(object: unknown, ...keys: string[]): string[] {
    return this.values(object, ...keys)
      .map((value) => (isRecord(value) ? this.values(value, "name", "@value", "url", "contentUrl", "@id")[0] : value))
      .flatMap((value) =>
        /^(string|number|boolean)$/.test(typeof value) ? String(value).replace(/\s+/g, " ").trim() : [],
      )
      .filter((text) => !/^(null|undefined|n\/a|none|)$/i.test(text));
  }

  #readItems(parent: ParentNode, owner: JsonObject, items: JsonObject[]): void {
    for (const element of parent.children) {
      if (!isElement(element)) continue;
      const { attribs, name } = element;
      const type = "itemscope" in attribs || "itemtype" in attribs ? (attribs.itemtype ?? "") : attribs.typeof;
      const item = type === undefined ? null : { "@type": type.trim().split(/\s+/) };
      const isOpenGraph = name === "meta" && /^(og|fb|twitter|product|article):/.test(attribs.property ?? "");
      const names =
        attribs.itemprop ?? (isOpenGraph ? undefined : (attribs.property ?? (item ? attribs.rel : undefined)));
      if (item !== null) this.elements.set(item, element);
      if (item !== null && names === undefined) items.push(item);
      for (const property of names?.trim().split(/\s+/) ?? []) {
        const key = property.replace(/^.*[/:#]/s, "");
        if (key === "__proto__") continue;
        const values = Object.hasOwn(owner, key) ? (owner[key] as unknown[]) : [];
        owner[key] = values;
        if (values.length < 100) values.push(item ?? propertyValueOf(element, key));
      }
      this.#readItems(element, item ?? owner, items);
    }
  }
}

function propertyValueOf(element: Element, key: string): string {
  const { attribs, name } = element;
  const isUrl = name === "link" || name === "img" || /^(url|image|availability)$/.test(key);
  const url = isUrl ? (attribs.href ?? attribs.src ?? attribs.resource) : undefined;
  const written = attribs.content || attribs.datetime || url || attribs.value;
  if (written !== undefined || key === "articleBody") return written ?? "";
  return /price$/i.test(key) ? numberTextOf(element) : lineOf(element);
}

/** Returns the fraction of the words of `name` that occur in `text`, from 0 to 1. */
export function overlap(name: string, text: string): number {
  const wordsOf = (line: string): string[] =>
    line.toLowerCase().match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{N}]+/gu) ?? [];
  const [own, known] = [wordsOf(name), new Set(wordsOf(text))];
  return own.length === 0 ? 0 : own.filter((word) => known.has(word)).length / own.length;
}
