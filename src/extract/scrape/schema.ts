import { PRESETS } from "../../options/kinds.ts";
import { isRecord } from "../../util/collections.ts";
import { usageError } from "../../util/errors.ts";
import { didYouMean } from "../../util/suggest.ts";
import type { SitePrices } from "../product/product.ts";

export type FieldType = "text" | "number" | "boolean" | "url" | "html" | "markdown";

export interface FieldSpec {
  /**
   * A CSS selector, with a trailing `@name` to read an attribute, or XPath after `xpath:`. In a list, the first
   * selector that finds a value wins. Default: none, but a field needs `select`, `jsonld` or `og`.
   */
  select?: string | readonly string[];
  /** A type and a path in the page's JSON-LD, such as "Product.offers.price". Tried after `select`. Default: none. */
  jsonld?: string | readonly string[];
  /** An Open Graph property such as "title", or any meta tag's name. Tried after `jsonld`. Default: none. */
  og?: string | readonly string[];
  /** The type to convert the value to. Default: text, except that JSON-LD and XPath values keep their own type. */
  type?: FieldType;
  /** Returns a list of all matches instead of the first match. Default: false. */
  all?: boolean;
  /** A regular expression. Its first group, or else its whole match, becomes the value. Default: none. */
  regex?: string;
  /** The decimal mark for numbers. Default: detected for each value, with "1.202" and "1,202" both read as 1202. */
  decimal?: "." | ",";
  /** The value to use when nothing is found. Default: null, or an empty list with `all`. */
  default?: unknown;
  /** Makes the scrape count as failed if no record has this field. Default: false. */
  required?: boolean;
}

export interface ScrapeSchema<Name extends string = string> {
  /** URL patterns that select the pages to read. Default: all pages. */
  match?: string | readonly string[];
  /** A selector that produces one record per match, with fields read inside it. Default: one record per page. */
  each?: string;
  /** Maps each field's name to a selector, a list of selectors or a `FieldSpec`. At least one field is required. */
  fields: Readonly<Record<Name, string | readonly string[] | FieldSpec>>;
}

export type Preset = "product" | "article";

/** Extracts one record from each product page or article page, without selectors. */
export interface PresetSchema<Name extends string = string> {
  /** The kind of page to extract. Pages of other kinds produce no record. This option is required. */
  preset: Preset;
  /** URL patterns that select the pages to read. Default: all pages. */
  match?: string | readonly string[];
  /** Extra fields to extract. A field replaces the preset's field of the same name. Default: none. */
  fields?: ScrapeSchema<Name>["fields"];
}

const PRESET_FIELDS = {
  product: ["name", "price", "currency", "availability", "sku", "gtin", "brand", "image", "description"],
  article: ["title", "author", "published", "language", "text"],
};

export interface Field extends Omit<FieldSpec, "select" | "jsonld" | "og"> {
  name: string;
  /** The field's selectors, each with any prefix such as "jsonld:". The list is empty for a field from a preset. */
  sources: string[];
}

export interface CheckedSchema {
  match: string[];
  each: string | null;
  preset: Preset | null;
  fields: Field[];
  sitePrices?: SitePrices;
}

/** Returns the location of a key in the schema, such as its file and line, for the start of an error message. */
export type Locate = (path: string[]) => string;

const isTexts = (value: unknown): boolean => [value].flat().every((item) => typeof item === "string");
const isOneOf =
  (...allowed: unknown[]) =>
  (value: unknown): boolean =>
    allowed.includes(value);

type Shape = Record<string, [isRight: (value: unknown) => boolean, expected: string]>;

const TEXTS: Shape[string] = [isTexts, "text, or a list of texts"];
const TEXT: Shape[string] = [(value) => typeof value === "string", "text"];
const SWITCH: Shape[string] = [isOneOf(true, false), "true or false"];
const SCHEMA_SHAPE: Shape = {
  match: TEXTS,
  each: TEXT,
  preset: [isOneOf(...PRESETS), PRESETS.join(" or ")],
  fields: [isRecord, "names, each with a selector"],
};
const FIELD_SHAPE: Shape = {
  select: TEXTS,
  jsonld: TEXTS,
  og: TEXTS,
  type: [
    isOneOf("text", "number", "boolean", "url", "html", "markdown"),
    "one of text, number, boolean, url, html, markdown",
  ],
  all: SWITCH,
  regex: TEXT,
  decimal: [isOneOf(".", ","), '"." or ","'],
  default: [() => true, ""],
  required: SWITCH,
};

export function checkSchema(given: unknown, locate: Locate = () => "The schema"): CheckedSchema {
  const { match, each, preset, fields } = checkShape<Partial<ScrapeSchema & PresetSchema>>(
    given,
    SCHEMA_SHAPE,
    [],
    locate,
  );
  if (!preset && Object.keys(fields ?? {}).length === 0)
    throw usageError(`${locate([])}: there are no "fields". Add one, as in "fields: {name: h1}".`);
  if (preset && each)
    throw usageError(`${locate(["each"])}: a preset gives one record for each page, so it cannot be used with "each".`);
  const ofPreset = (preset ? PRESET_FIELDS[preset] : []).map((name): Field => ({ name, sources: [] }));
  const own = Object.entries(fields ?? {}).map(([name, written]) => checkField(name, written, locate));
  const byName = new Map([...ofPreset, ...own].map((field) => [field.name, field]));
  return { match: [match ?? []].flat(), each: each ?? null, preset: preset ?? null, fields: [...byName.values()] };
}

function checkField(name: string, written: unknown, locate: Locate): Field {
  const path = ["fields", name];
  const spec = checkShape<FieldSpec>(isRecord(written) ? written : { select: written }, FIELD_SHAPE, path, locate);
  const { select, jsonld, og, ...rest } = spec;
  const prefixed = (prefix: string, items: FieldSpec["select"]): string[] =>
    [items ?? []].flat().map((item) => prefix + item);
  const sources = [...prefixed("", select), ...prefixed("jsonld:", jsonld), ...prefixed("og:", og)];
  if (sources.length > 0) return { ...rest, name, sources };
  throw usageError(
    `${locate(path)}: the field "${name}" has no selector. In YAML, one that starts with # needs quotes.`,
  );
}

function checkShape<T>(given: unknown, shape: Shape, path: string[], locate: Locate): T {
  if (!isRecord(given)) throw usageError(`${locate(path)}: expected keys with values, as in "fields: {name: h1}".`);
  for (const [key, value] of Object.entries(given)) {
    const [isRight, expected] = (Object.hasOwn(shape, key) ? shape[key] : undefined) ?? [];
    if (isRight === undefined) {
      throw usageError(
        `${locate([...path, key])}: "${key}" is not known.${didYouMean(key, Object.keys(shape)) || ` Known here: ${Object.keys(shape).join(", ")}.`}`,
      );
    }
    if (value != null && !isRight(value)) throw usageError(`${locate([...path, key])}: "${key}" must be ${expected}.`);
  }
  return given as T;
}

export function fieldsOf({ fields }: CheckedSchema, values: readonly unknown[]): Record<string, unknown> {
  return Object.fromEntries(
    fields.map((field, index) => [field.name, values[index] ?? field.default ?? (field.all ? [] : null)]),
  );
}
