import { messageOf, usageError } from "../../util/errors.ts";
import { findArticle } from "../article/article.ts";
import { readPage } from "../blocks/read.ts";
import type { Template } from "../content/template.ts";
import { copyOf, type Element, innerHtml, isElement, type ParentNode } from "../dom.ts";
import { writeMarkdown } from "../markdown/write.ts";
import { type Page, pageOf } from "../page.ts";
import { amountIn } from "../product/money.ts";
import { findProduct } from "../product/product.ts";
import { compileRemoval, type Removal } from "../removal.ts";
import { hiddenTest, shownText } from "../visibility.ts";
import { numberTextOf } from "./numbers.ts";
import type { CheckedSchema, Field, Locate } from "./schema.ts";
import { compileSource, type Match } from "./sources.ts";

/** A record's values in the order of the schema's fields; null where nothing was found. Defaults are not filled in. */
export type Values = unknown[];

export function createScraper(
  { each, fields, preset, sitePrices, remove }: CheckedSchema & Removal,
  locate: Locate = () => "The schema",
): (html: string, url: string, template?: Template | null) => Values[] {
  const items = each === null ? null : compileSource(each, `${locate(["each"])}, "each"`);
  const readers = fields.map((field) => readerOf(field, `${locate(["fields", field.name])}, field "${field.name}"`));
  const removeFrom = compileRemoval({ remove });
  return (html, url, template) => {
    const page = removeFrom(pageOf(html, url));
    const scopes = items?.(page.document, page).flatMap((match) => ("element" in match ? match.element : [])) ?? [
      page.document,
    ];
    const isHidden = hiddenTest();
    const rows = scopes.map((scope) => readers.map((read) => read(scope, page, isHidden)));
    if (preset === null) return rows;
    // `findProduct` and `findArticle` run after the selectors, since they can modify the page's tree.
    const found: Record<string, unknown> = {
      ...(preset === "product" ? findProduct(page, sitePrices) : findArticle(page, template)),
    };
    if (Object.keys(found).length === 0) return [];
    return rows.map((values) =>
      fields.map(({ name, sources }, index) =>
        sources.length > 0 ? values[index] : found[name] === "" ? null : found[name],
      ),
    );
  };
}

type Reader = (scope: ParentNode, page: Page, isHidden: (element: Element) => boolean) => unknown;

/** Returns a function that reads one field. Unless the field is boolean, hidden elements are tried as a last resort. */
function readerOf(field: Field, owner: string): Reader {
  const sources = field.sources.map((written) => compileSource(written, owner));
  const pattern = field.regex == null ? null : compileRegex(field.regex, owner);
  const firstValue = (matchLists: Match[][], page: Page): unknown => {
    for (const matches of matchLists) {
      const values: unknown[] = [];
      for (const match of matches) {
        const value = convert(match, field, pattern, page);
        if (value !== null && !field.all) return value;
        if (value !== null) values.push(value);
      }
      if (values.length > 0) return values;
    }
    return null;
  };
  return (scope, page, isHidden) => {
    const isOutOfSight = (match: Match): boolean =>
      "element" in match && !/^(meta|input)$/.test(match.element.name) && isHidden(match.element);
    // If `scope` itself is hidden, so is every match inside it. In that case hidden matches are not filtered out.
    const isScopeHidden = isElement(scope) && isHidden(scope);
    const hidden: Match[][] = [];
    for (const source of sources) {
      const matches = source(scope, page);
      const value = firstValue([isScopeHidden ? matches : matches.filter((match) => !isOutOfSight(match))], page);
      if (value !== null) return value;
      hidden.push(matches);
    }
    return field.type === "boolean" ? null : firstValue(hidden, page);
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
  const found =
    "element" in match ? contentOf(match.element, pattern && type === "number" ? "text" : type, page) : match.value;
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
      : amountIn(text, decimal);
  return type === "url" ? page.resolve(text) : text;
}

function contentOf(element: Element, type: Field["type"], page: Page): string {
  const { name, attribs } = element;
  if (type === "html") return innerHtml(element);
  if (type === "markdown") {
    // The element is copied, since `readPage` modifies the tree and other fields still need the original.
    const part = readPage(page, [copyOf(element)]).page;
    return writeMarkdown(part, part.blocks, page.url).trimEnd();
  }
  if (type === "url" && (attribs.href ?? attribs.src) !== undefined) return attribs.href ?? attribs.src ?? "";
  return (
    (name === "meta" ? attribs.content : name === "input" ? attribs.value : undefined) ??
    (type === "number" ? numberTextOf(element) : shownText(element))
  );
}
