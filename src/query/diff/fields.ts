import { checkSchema, fieldsOf, type PresetSchema, type ScrapeSchema } from "../../extract/scrape/schema.ts";
import type { Values } from "../../extract/scrape/scraper.ts";
import { createScraper } from "../../extract/scrape/scraper.ts";
import type { ComparisonRules } from "./comparison-rules.ts";
import { parseCondition } from "./conditions.ts";
import type { Difference } from "./content.ts";

type Fields = Record<string, unknown>;

interface FieldComparer {
  /** Returns true if the preset fits neither version of the page, such as the product preset on a blog post. */
  isOfOtherKind(url: string, versions: () => Array<string | null>): boolean;
  /** Returns true if one of the page's records meets every condition of `--when`. */
  meetsConditions(url: string, html: string): boolean;
  compare(url: string, oldHtml: string, newHtml: string): { difference: Difference | null; facts: FieldFacts };
}

/** The fields that were found on one page. They are used to warn about selectors that may miss changes. */
export interface FieldFacts {
  url: string;
  found: string[];
  /** The fields whose selector matches several elements, where the first is unchanged but a later one changed. */
  hidden: string[];
}

/** Shops change images and descriptions too often to report, so the product preset ignores these fields. */
const IGNORED_PRODUCT_FIELD = /^(sku|gtin|brand|image|description)$/;

export function fieldComparer(
  given: ScrapeSchema | PresetSchema,
  { remove, when }: Omit<ComparisonRules, "fields">,
): FieldComparer {
  const schema = checkSchema(given);
  const conditions = when.map((written) =>
    parseCondition(
      written,
      schema.fields.map(({ name }) => name),
    ),
  );
  const isTested = (name: string): boolean => conditions.some(({ field }) => field === name);
  const meetsAll = (record: Fields | undefined): boolean =>
    conditions.every(({ field, holds }) => record !== undefined && holds(record[field]));
  schema.fields = schema.fields.filter(
    ({ name, sources }) => sources.length > 0 || isTested(name) || !IGNORED_PRODUCT_FIELD.test(name),
  );
  // Only a selector's first match is compared. All its matches are scraped too, to warn if a later one changed.
  const everyMatch = schema.each === null ? schema.fields.map((field) => ({ ...field, all: true })) : [];
  const scrape = createScraper({ ...schema, remove, fields: [...schema.fields, ...everyMatch] });
  const names = schema.fields.map(({ name }) => name);
  const itemOf = (record: Fields | undefined): unknown => record?.[names[0] as string];

  /** Keys the records by their first field, so that reordering a list is not a change. */
  function recordsOf(rows: readonly Values[]): Map<string, Fields> {
    const records = new Map<string, Fields>();
    const repeats = new Map<string, number>();
    for (const values of rows) {
      const record = fieldsOf(schema, values);
      const key = schema.each === null ? "" : JSON.stringify(itemOf(record));
      repeats.set(key, (repeats.get(key) ?? 0) + 1);
      records.set(`${repeats.get(key)} ${key}`, record);
    }
    return records;
  }

  function compare(url: string, oldHtml: string, newHtml: string): ReturnType<FieldComparer["compare"]> {
    const [oldRows, newRows] = [scrape(oldHtml, url), scrape(newHtml, url)];
    const [before, after] = [recordsOf(oldRows), recordsOf(newRows)];
    const fields = [...new Set([...before.keys(), ...after.keys()])].flatMap((key) => {
      const [old, now] = [before.get(key), after.get(key)];
      if (!meetsAll(now)) return [];
      const label: { item?: unknown } = schema.each === null ? {} : { item: itemOf(now ?? old) };
      return names
        .map((name) => ({ name, ...label, before: old?.[name] ?? null, after: now?.[name] ?? null }))
        .filter((field) => JSON.stringify(field.before) !== JSON.stringify(field.after));
    });
    const lines = fields.map((field) => {
      return `${"item" in field ? `${shown(field.item)}, ` : ""}${field.name}: ${shown(field.before)} → ${shown(field.after)}\n`;
    });
    const found = names.filter((_, index) => [...oldRows, ...newRows].some((values) => values[index] !== null));
    const differsAt = (at: number): boolean => JSON.stringify(oldRows[0]?.[at]) !== JSON.stringify(newRows[0]?.[at]);
    const mayHide = fields.length === 0 && schema.each === null && meetsAll([...after.values()][0]);
    const hidden = mayHide ? names.filter((_, index) => differsAt(names.length + index)) : [];
    return {
      difference: fields.length === 0 ? null : { patch: lines.join(""), fields },
      facts: { url, found, hidden },
    };
  }

  const isOfOtherKind: FieldComparer["isOfOtherKind"] = (url, versions) =>
    schema.preset !== null && !versions().some((html) => html !== null && scrape(html, url).length > 0);
  const meetsConditions: FieldComparer["meetsConditions"] = (url, html) =>
    [...recordsOf(scrape(html, url)).values()].some(meetsAll);
  return { isOfOtherKind, meetsConditions, compare };
}

/** Warns of changes that may have been missed: a selector matched nothing, or only its first match was compared. */
export class FieldWarnings {
  readonly #neverFound: Set<string>;
  /** Maps a field's name to an example page on which a change was missed because it was not in the first match. */
  readonly #hidden = new Map<string, string>();
  #hasCompared = false;

  constructor(schema: ScrapeSchema | PresetSchema) {
    this.#neverFound = new Set(
      checkSchema(schema).fields.flatMap(({ name, sources }) => (sources.length > 0 ? name : [])),
    );
  }

  add({ url, found, hidden }: FieldFacts): void {
    this.#hasCompared = true;
    for (const name of found) this.#neverFound.delete(name);
    for (const name of hidden) this.#hidden.set(name, url);
  }

  *all(): Generator<string> {
    for (const name of this.#hasCompared ? this.#neverFound : [])
      yield `The field "${name}" is on none of the pages that differ. "sitewalk scrape" shows if its selector works.`;
    for (const [name, url] of this.#hidden)
      yield `Only a page's first "${name}" is compared, and a later one changed on ${url}. Add --each to compare every item.`;
  }
}

function shown(value: unknown): string {
  if (value === null) return "(none)";
  return typeof value === "string" && !value.includes("\n") ? value : JSON.stringify(value);
}
