import { originalOf } from "../../store/queries/pages.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { UrlRecord } from "../../store/rows/record.ts";
import { likenessOf } from "./likeness.ts";
import { StoredPages } from "./stored-pages.ts";

type DuplicateFields = Pick<UrlRecord, "url" | "canonical" | "duplicateOf">;

/** Corrects a record's `duplicateOf` by checking that the page really has the same text as its canonical URL. */
export class Duplicates {
  readonly #reader: CrawlReader;
  readonly #pages: StoredPages;

  constructor(reader: CrawlReader, pages = new StoredPages(reader)) {
    this.#reader = reader;
    this.#pages = pages;
  }

  verified<Row extends DuplicateFields>(record: Row): Row {
    return this.examine(record).record;
  }

  /** Returns the record with `duplicateOf` corrected. `isWrong` is true if its canonical URL has different content. */
  examine<Row extends DuplicateFields>(record: Row): { record: Row; isWrong: boolean } {
    if (record.duplicateOf === null || record.canonical === null) return { record, isWrong: false };
    const [page, original] = [record.url, record.duplicateOf].map((url) => this.#pages.find(url));
    const likeness = page && original ? likenessOf(page, original) : "copy";
    if (likeness === "copy") return { record, isWrong: false };
    const duplicateOf = originalOf(this.#reader, page?.id ?? 0)?.url ?? null;
    return { record: { ...record, duplicateOf }, isWrong: likeness === "different" };
  }
}
