import { checkSchema, type PresetSchema, type ScrapeSchema } from "../../extract/scrape/schema.ts";
import type { Values } from "../../extract/scrape/scraper.ts";
import { createScraper } from "../../extract/scrape/scraper.ts";
import { fieldsOf } from "../scrape.ts";
import { selectorOf } from "../selection.ts";
import type { Difference } from "./content.ts";

type Fields = Record<string, unknown>;

interface FieldComparer {
  isMatch(url: string): boolean;
  /** With a preset: whether none of a page's versions is of its kind. */
  isOfOtherKind(url: string, versions: () => Array<string | null>): boolean;
  /** What may have hidden a change on the pages compared so far. */
  warnings(): string[];
  /** Null when all fields are the same. */
  compare(url: string, oldHtml: string, newHtml: string): Difference | null;
}

/** A shop changes its pictures and descriptions far more often than anyone wants to hear of. */
const UNWATCHED_OF_A_PRODUCT = /^(sku|gtin|brand|image|description)$/;

export function fieldComparer(given: ScrapeSchema | PresetSchema): FieldComparer {
  const schema = checkSchema(given);
  schema.fields = schema.fields.filter(({ name, sources }) => sources.length > 0 || !UNWATCHED_OF_A_PRODUCT.test(name));
  // Without `each`, every field is read a second time with all its matches, from the same parse.
  const everyMatch = schema.each === null ? schema.fields.map((field) => ({ ...field, all: true })) : [];
  const scrape = createScraper({ ...schema, fields: [...schema.fields, ...everyMatch] });
  /** By field: a page on which only a match after the first has changed. */
  const hidden = new Map<string, string>();
  const names = schema.fields.map(({ name }) => name);
  const itemOf = (record: Fields | undefined): unknown => record?.[names[0] as string];

  const found = new Set<number>();
  let hasCompared = false;

  /** Items are known by their first field, so that a list in another order is no change. */
  function recordsOf(rows: readonly Values[]): Map<string, Fields> {
    const records = new Map<string, Fields>();
    const repeats = new Map<string, number>();
    for (const values of rows) {
      for (const [index, value] of values.entries()) if (value !== null) found.add(index);
      const record = fieldsOf(schema, values);
      const key = schema.each === null ? "" : JSON.stringify(itemOf(record));
      repeats.set(key, (repeats.get(key) ?? 0) + 1);
      records.set(`${repeats.get(key)} ${key}`, record);
    }
    return records;
  }

  function compare(url: string, oldHtml: string, newHtml: string): Difference | null {
    hasCompared = true;
    const [oldRows, newRows] = [scrape(oldHtml, url), scrape(newHtml, url)];
    const [before, after] = [recordsOf(oldRows), recordsOf(newRows)];
    const fields = [...new Set([...before.keys(), ...after.keys()])].flatMap((key) => {
      const [old, now] = [before.get(key), after.get(key)];
      const label: { item?: unknown } = schema.each === null ? {} : { item: itemOf(now ?? old) };
      return names
        .map((name) => ({ name, ...label, before: old?.[name] ?? null, after: now?.[name] ?? null }))
        .filter((field) => JSON.stringify(field.before) !== JSON.stringify(field.after));
    });
    const lines = fields.map((field) => {
      return `${"item" in field ? `${shown(field.item)}, ` : ""}${field.name}: ${shown(field.before)} → ${shown(field.after)}\n`;
    });
    if (fields.length === 0 && schema.each === null) noteHidden(url, oldRows, newRows);
    return fields.length === 0 ? null : { patch: lines.join(""), fields };
  }

  function noteHidden(url: string, [before]: readonly Values[], [after]: readonly Values[]): void {
    for (const [index, name] of names.entries()) {
      const at = names.length + index;
      if (JSON.stringify(before?.[at]) !== JSON.stringify(after?.[at])) hidden.set(name, url);
    }
  }

  function warnings(): string[] {
    const neverFound = schema.fields.flatMap(({ name, sources }, index) =>
      hasCompared && sources.length > 0 && !found.has(index) ? name : [],
    );
    return [
      ...neverFound.map(
        (name) =>
          `The field "${name}" is on none of the pages that differ. "sitewalk scrape" shows if its selector works.`,
      ),
      ...[...hidden].map(
        ([name, url]) =>
          `Only a page's first "${name}" is compared, and a later one changed on ${url}. Add --each to compare every item.`,
      ),
    ];
  }

  const isOfOtherKind: FieldComparer["isOfOtherKind"] = (url, versions) =>
    schema.preset !== null && !versions().some((html) => html !== null && scrape(html, url).length > 0);
  return { isMatch: selectorOf(schema), isOfOtherKind, warnings, compare };
}

function shown(value: unknown): string {
  if (value === null) return "(none)";
  return typeof value === "string" && !value.includes("\n") ? value : JSON.stringify(value);
}
