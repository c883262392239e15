import type { CrawlReader } from "../store/reader.ts";
import { SitewalkError, type Warn } from "../util/errors.ts";
import { plural } from "../util/format.ts";
import { mapPages, type PageRef } from "./page-pool.ts";
import type { ResultOf, Task } from "./page-tasks.ts";
import { type Selection, selectorOf } from "./selection.ts";

export interface PageRow extends PageRef {
  hash: string;
  title: string | null;
  description: string | null;
  canonical: string | null;
  duplicateOf: string | null;
}

export interface PageSelection extends Selection {
  /** Include the pages that are marked as duplicates. */
  duplicates?: boolean | undefined;
  /** Called when pages had to be left out. */
  onWarning?: Warn | undefined;
}

/** The HTML pages, without those that only redirect, in the order found. */
export function* htmlPages(reader: CrawlReader, selection: PageSelection): Generator<PageRow> {
  const isSelected = selectorOf(selection);
  const rows = reader.stream<PageRow>(`
    SELECT id, url, size, content_hash AS hash, title, meta_description AS description, canonical, duplicate_of AS duplicateOf FROM pages
    WHERE content_hash IS NOT NULL AND redirect_to IS NULL`);
  for (const row of rows) if ((selection.duplicates || row.duplicateOf === null) && isSelected(row.url)) yield row;
}

/** As `mapPages`, for queries that need the bodies. It reports when some or all are missing. */
export async function* readPages<Page extends PageRef, T extends Task>(
  reader: CrawlReader,
  pages: Iterable<Page>,
  task: T,
  { onWarning }: PageSelection,
): AsyncGenerator<[Page, ResultOf<T>]> {
  requireBodies(reader);
  let missing = 0;
  for await (const [page, result] of mapPages(reader, pages, task)) {
    if (result === null) missing++;
    else yield [page, result];
  }
  if (missing > 0) onWarning?.(`${plural(missing, "page")} had no stored body, and had to be left out.`);
}

function requireBodies(reader: CrawlReader): void {
  const has = (condition: string): boolean =>
    reader.get(`SELECT 1 FROM results WHERE ${condition} LIMIT 1`) !== undefined;
  if (has("has_file OR body_id IS NOT NULL") || !has("hash IS NOT NULL")) return;
  throw new SitewalkError(
    "not-found",
    "This crawl kept no bodies (--bodies none), so there is no text to read. Crawl again with --bodies files or db.",
  );
}
