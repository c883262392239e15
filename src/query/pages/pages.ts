import { lacksAllBodies, type PageRow, pageRows } from "../../store/queries/pages.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { SitewalkError, type Warn } from "../../util/errors.ts";
import { plural } from "../../util/format.ts";
import { Duplicates } from "../content/duplicates.ts";
import { ContentJudge } from "../content/judge.ts";
import { type ContentSelection, countLeftOut, type LeftOutCounts, reportLeftOut } from "../content/left-out.ts";
import { pruneReadings } from "../content/readings.ts";
import { type Selection, selectorOf } from "../selection.ts";
import { mapPages, type PageRef, tooLargeWarning } from "./map-pages.ts";
import type { ResultOf, Task } from "./tasks.ts";

export interface PageSelection extends Selection, Pick<ContentSelection, "onLeftOut"> {
  /** Also includes the pages that are duplicates. Default: false. */
  duplicates?: boolean | undefined;
  /** Called with a message when something is left out, such as a page without a stored body. Default: none. */
  onWarning?: Warn | undefined;
  /** Called as pages are read. `total` may include pages that are later left out. Default: none. */
  onProgress?: ((read: number, total: number) => void) | undefined;
}

export interface VerifiedPage extends PageRow {
  /** The page's canonical URL if that URL has different content, or else null. */
  falseCanonical: string | null;
}

/** Yields the selected pages. A page counts as a duplicate of its canonical URL only if both have the same text. */
export function* verifiedPages(reader: CrawlReader, selection: Selection): Generator<VerifiedPage> {
  const isSelected = selectorOf(selection);
  const duplicates = new Duplicates(reader);
  for (const row of pageRows(reader)) {
    if (!isSelected(row.url)) continue;
    const { record, isWrong } = duplicates.examine(row);
    yield { ...record, falseCanonical: isWrong ? row.duplicateOf : null };
  }
}

export function* contentPages(reader: CrawlReader, selection: PageSelection & ContentSelection): Generator<PageRow> {
  const counts: LeftOutCounts = {};
  const judge = selection.allPages ? null : new ContentJudge(reader);
  for (const page of verifiedPages(reader, selection)) {
    const reason = page.duplicateOf !== null && !selection.duplicates ? "duplicate" : judge?.judge(page.id)?.reason;
    if (reason === undefined) yield page;
    else countLeftOut(counts, reason);
  }
  reportLeftOut(counts, selection);
}

/** Returns the same pages as `contentPages`, but as an array, and uses threads to classify the pages. */
export async function listContentPages(
  reader: CrawlReader,
  selection: PageSelection & ContentSelection,
): Promise<PageRow[]> {
  pruneReadings(reader);
  if (selection.allPages) return [...contentPages(reader, selection)];
  const counts: LeftOutCounts = {};
  const onLeftOut = (duplicates: LeftOutCounts): unknown => Object.assign(counts, duplicates);
  const stored = [...storedPages(reader, { ...selection, onLeftOut })];
  const pages: PageRow[] = [];
  for await (const [page, leftOut] of mapPages(reader, stored, { name: "judge", options: null })) {
    if (leftOut === null) pages.push(page);
    else countLeftOut(counts, leftOut.reason);
  }
  reportLeftOut(counts, selection);
  return pages;
}

export function storedPages(reader: CrawlReader, selection: PageSelection): Generator<PageRow> {
  return contentPages(reader, { ...selection, allPages: true });
}

/** Works like `mapPages`, but warns about missing bodies, and throws if the crawl stored none. */
export async function* readPages<Page extends PageRef, T extends Task>(
  reader: CrawlReader,
  pages: Iterable<Page>,
  task: T,
  { onWarning, onProgress }: PageSelection,
): AsyncGenerator<[Page, ResultOf<T>]> {
  requireBodies(reader);
  const total = Array.isArray(pages) ? pages.length : reader.tally().counts.done;
  let [read, missing] = [0, 0];
  const tooLarge = new Set<Page>();
  for await (const [page, result] of mapPages(reader, pages, task, (large) => tooLarge.add(large))) {
    onProgress?.(++read, total);
    if (result !== null) yield [page, result];
    else if (!tooLarge.has(page)) missing++;
  }
  if (read < total) onProgress?.(read, read);
  if (missing > 0) onWarning?.(`${plural(missing, "page")} had no stored body, and had to be left out.`);
  for (const { url } of tooLarge) onWarning?.(tooLargeWarning(url));
}

function requireBodies(reader: CrawlReader): void {
  if (!lacksAllBodies(reader)) return;
  throw new SitewalkError(
    "not-found",
    "This crawl kept no bodies (--bodies none), so there is no text to read. Crawl again with --bodies files or db.",
  );
}

export function* htmlPages(reader: CrawlReader, selection: PageSelection): Generator<PageRow> {
  for (const page of storedPages(reader, selection)) if (!page.isDocument) yield page;
}
