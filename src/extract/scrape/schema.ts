import { PRESETS } from "../../options/kinds.ts";
import { isRecord } from "../../util/collections.ts";
import { usageError } from "../../util/errors.ts";
import { didYouMean } from "../../util/suggest.ts";
import type { SitePrices } from "../product/product.ts";

export type FieldType = "text" | "number" | "boolean" | "url" | "html" | "markdown";

export interface FieldSpec {
  /** CSS, with `@name` at its end for an attribute; or XPath after `xpath:`. Of several, the first that matches. */
  select?: string | readonly string[];
  /** A type and a path in the page's JSON-LD, such as "Product.offers.price". */
  jsonld?: string | readonly string[];
  /** An OpenGraph property such as "title", or any meta tag's name. */
  og?: string | readonly string[];
  type?: FieldType;
  /** A list of every match. */
  all?: boolean;
  /** A regular expression; its first group, or else its match, is taken. */
  regex?: string;
  /** The decimal mark, where "1.202" or "1,202" is not a thousand and more. */
  decimal?: "." | ",";
  default?: unknown;
  /** The scrape counts as failed if no record has it. */
  required?: boolean;
}

export interface ScrapeSchema<Name extends string = string> {
  /** The pages to read, as patterns. */
  match?: string | readonly string[];
  /** One record for each match of this selector, instead of one for each page. */
  each?: string;
  fields: Readonly<Record<Name, string | readonly string[] | FieldSpec>>;
}

export type Preset = "product" | "article";

/** A record for each page of one kind, with no selectors. `fields` adds to the preset's, or replaces some. */
export interface PresetSchema<Name extends string = string> {
  preset: Preset;
  match?: string | readonly string[];
  fields?: ScrapeSchema<Name>["fields"];
}

const PRESET_FIELDS = {
  product: ["name", "price", "currency", "availability", "sku", "gtin", "brand", "image", "description"],
  article: ["title", "author", "published", "language", "text"],
};

export interface Field extends Omit<FieldSpec, "select" | "jsonld" | "og"> {
  name: string;
  /** Selectors of any kind, each with its prefix. A preset's field has none. */
  sources: string[];
}

export interface CheckedSchema {
  match: string[];
  each: string | null;
  preset: Preset | null;
  fields: Field[];
  sitePrices?: SitePrices;
}

/** Says where in the schema a path of keys stands, as the start of a sentence. */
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
