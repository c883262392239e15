import { messageOf, usageError } from "../../util/errors.ts";
import { type Element, innerHtml, lineOf, type ParentNode } from "../dom.ts";
import { renderBlocks } from "../markdown/blocks.ts";
import { parseNumber } from "./numbers.ts";
import type { CheckedSchema, Field, Locate } from "./schema.ts";
import { compileSource, type Match, type Page, pageOf } from "./sources.ts";

/** A record's values in the order of the schema's fields; null where nothing was found. Defaults are not filled in. */
export type Values = unknown[];

/** Checks every selector, and gives a function that reads a page. */
export function createScraper(
  { each, fields }: CheckedSchema,
  locate: Locate = () => "The schema",
): (html: string, url: string) => Values[] {
  const items = each === null ? null : compileSource(each, `${locate(["each"])}, "each"`);
  const readers = fields.map((field) => readerOf(field, `${locate(["fields", field.name])}, field "${field.name}"`));
  return (html, url) => {
    const page = pageOf(html, url);
    const scopes = items?.(page.document, page).flatMap((match) => ("element" in match ? match.element : [])) ?? [
      page.document,
    ];
    return scopes.map((scope) => readers.map((read) => read(scope, page)));
  };
}

function readerOf(field: Field, owner: string): (scope: ParentNode, page: Page) => unknown {
  const sources = field.sources.map((written) => compileSource(written, owner));
  const pattern = field.regex == null ? null : compileRegex(field.regex, owner);
  return (scope, page) => {
    for (const source of sources) {
      const values: unknown[] = [];
      for (const match of source(scope, page)) {
        const value = convert(match, field, pattern, page);
        if (value !== null && !field.all) return value;
        if (value !== null) values.push(value);
      }
      if (values.length > 0) return values;
    }
    return null;
  };
}

function compileRegex(source: string, owner: string): RegExp {
  try {
    return new RegExp(source);
  } catch (error) {
    throw usageError(`${owner}: ${messageOf(error)}.`);
  }
}

function convert(match: Match, { type, decimal }: Field, pattern: RegExp | null, page: Page): unknown {
  const found = "element" in match ? contentOf(match.element, type, page) : match.value;
  const isForMachines = "element" in match ? match.element.name === "meta" : match.isForMachines;
  if (typeof found === "object" || (typeof found !== "string" && type === undefined && pattern === null)) return found;
  const whole = String(found).trim();
  const part = pattern?.exec(whole);
  const text = pattern === null ? whole : (part?.[1] ?? part?.[0]);
  if (text === undefined) return null;
  if (type === "boolean") return "element" in match || !/^(false|no|0)$/i.test(text);
  if (text === "") return null;
  if (type === "number")
    return (isForMachines || typeof found === "number") && !Number.isNaN(Number(text))
      ? Number(text)
      : parseNumber(text, decimal);
  return type === "url" ? page.resolve(text) : text;
}

function contentOf(element: Element, type: Field["type"], { resolve }: Page): string {
  const { name, attribs } = element;
  if (type === "html") return innerHtml(element);
  if (type === "markdown")
    return renderBlocks([element], { resolve, isPlain: false })
      .map(({ text }) => text)
      .join("\n\n");
  if (type === "url" && (attribs.href ?? attribs.src) !== undefined) return attribs.href ?? attribs.src ?? "";
  return (name === "meta" ? attribs.content : name === "input" ? attribs.value : undefined) ?? lineOf(element);
}
