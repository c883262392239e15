import {
  type CheckedSchema,
  checkSchema,
  fieldsOf,
  type PresetSchema,
  type ScrapeSchema,
} from "../../extract/scrape/schema.ts";
import { createScraper } from "../../extract/scrape/scraper.ts";
import type { PageRow } from "../../store/queries/pages.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { htmlPages, type PageSelection, readPages } from "../pages/pages.ts";
import { selectorOf } from "../selection.ts";
import { sitePricesOf } from "./site-prices.ts";

/** The scraped fields by name, plus the page's `url` unless the schema defines its own field named `url`. */
export type ScrapedRecord<Name extends string = string> = Record<Name, unknown> &
  ("url" extends Name ? unknown : { url: string });

export interface FillRates {
  pages: number;
  records: number;
  /** For each field, `found` counts the records in which the page supplied a value. Default values do not count. */
  fields: Array<{ name: string; found: number; required: boolean; missingOn: string | null }>;
}

export async function* scrape<Name extends string>(
  reader: CrawlReader,
  given: ScrapeSchema<Name> | PresetSchema<Name>,
  selection: PageSelection,
): AsyncGenerator<ScrapedRecord<Name>, FillRates> {
  const schema = checkSchema(given);
  createScraper(schema); // This throws for an invalid selector before any worker thread starts.
  if (schema.preset === "product") schema.sitePrices = await sitePricesOf(reader);
  const fields = schema.fields.map(({ name, required }): FillRates["fields"][number] => ({
    name,
    found: 0,
    required: required ?? false,
    missingOn: null,
  }));
  const rates: FillRates = { pages: 0, records: 0, fields };
  for await (const [{ url }, rows] of readPages(
    reader,
    matching(htmlPages(reader, selection), schema),
    { name: "scrape", options: schema },
    selection,
  )) {
    rates.pages++;
    for (const values of rows) {
      rates.records++;
      for (const [index, field] of fields.entries()) {
        if (values[index] === null) field.missingOn ??= url;
        else field.found++;
      }
      yield { url, ...fieldsOf(schema, values) } as ScrapedRecord<Name>;
    }
  }
  return rates;
}

function* matching(pages: Iterable<PageRow>, schema: CheckedSchema): Generator<PageRow> {
  const isMatch = selectorOf(schema);
  for (const page of pages) if (isMatch(page.url)) yield page;
}
