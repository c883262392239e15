import type { CrawlReader } from "../../store/reader.ts";
import type { UrlRecord } from "../../store/record.ts";
import { isCopyOf } from "./likeness.ts";
import { StoredPages } from "./stored-pages.ts";

type Claim = Pick<UrlRecord, "url" | "canonical" | "duplicateOf">;

/** The `records` view takes every canonical link at its word. This checks each one against the two pages. */
export class Duplicates {
  readonly #reader: CrawlReader;
  readonly #pages: StoredPages;

  constructor(reader: CrawlReader, pages = new StoredPages(reader)) {
    this.#reader = reader;
    this.#pages = pages;
  }

  /** The record with `duplicateOf` corrected. */
  verified<Row extends Claim>(record: Row): Row {
    if (record.duplicateOf === null || record.canonical === null) return record;
    const [page, original] = [record.url, record.duplicateOf].map((url) => this.#pages.find(url));
    if (!page || !original || isCopyOf(page, original, this.#pages)) return record;
    const sql = "SELECT url FROM results JOIN urls ON id = original_id WHERE url_id = ?";
    return { ...record, duplicateOf: this.#reader.get<{ url: string }>(sql, page.id)?.url ?? null };
  }
}
