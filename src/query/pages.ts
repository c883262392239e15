import type { CrawlReader } from "../store/reader.ts";
import type { PageRef } from "./page-pool.ts";
import { type Selection, selectorOf } from "./selection.ts";

export interface PageRow extends PageRef {
  title: string | null;
  description: string | null;
  canonical: string | null;
  duplicateOf: string | null;
}

export interface PageSelection extends Selection {
  /** Include the pages that are marked as duplicates. */
  duplicates?: boolean | undefined;
}

/** The HTML pages, without those that only redirect, in the order found. */
export function* htmlPages(reader: CrawlReader, selection: PageSelection): Generator<PageRow> {
  const isSelected = selectorOf(selection);
  const rows = reader.stream<PageRow>(`
    SELECT id, url, size, title, meta_description AS description, canonical, duplicate_of AS duplicateOf FROM pages
    WHERE state = 'done' AND content_hash IS NOT NULL AND redirect_to IS NULL`);
  for (const row of rows) if ((selection.duplicates || row.duplicateOf === null) && isSelected(row.url)) yield row;
}
