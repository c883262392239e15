import { blockFingerprint } from "../extract/markdown/markdown.ts";
import type { CrawlReader } from "../store/reader.ts";
import { Duplicates } from "./content/duplicates.ts";
import { ContentJudge } from "./content/judge.ts";
import { mapPages } from "./page-pool.ts";
import type { ResultOf, Task } from "./page-tasks.ts";
import { PAGE_ROWS, type PageRow } from "./pages.ts";

const SAMPLE = { pages: 40, fewest: 4, largestPage: 300_000, mostJudged: 10_000 };

/** The fingerprints of the blocks that are in the main content of most pages, and so are boilerplate. */
export function repeatedBlocks(reader: CrawlReader, isPlain: boolean): Promise<number[]> {
  return repeated(reader, SAMPLE.largestPage, { name: "blocks", options: { isPlain } }, (blocks) =>
    blocks.map(blockFingerprint),
  );
}

/** The same for prices, such as that of delivery. A shop's pages are larger than most. */
export function repeatedPrices(reader: CrawlReader): Promise<number[]> {
  return repeated(reader, 5 * SAMPLE.largestPage, { name: "prices", options: null }, (fingerprints) => fingerprints);
}

async function repeated<T extends Task>(
  reader: CrawlReader,
  largestPage: number,
  task: T,
  fingerprintsOf: (result: ResultOf<T>) => Array<number | null>,
): Promise<number[]> {
  const sample = sampleOf(reader, largestPage);
  const counts = new Map<number | null, number>();
  for await (const [, result] of mapPages(reader, sample, task))
    for (const fingerprint of new Set(result === null ? [] : fingerprintsOf(result)))
      counts.set(fingerprint, (counts.get(fingerprint) ?? 0) + 1);
  const least = Math.max(SAMPLE.fewest, 0.7 * sample.length);
  return [...counts].flatMap(([fingerprint, count]) => (fingerprint !== null && count >= least ? fingerprint : []));
}

/** The content pages with the lowest hashes, which are spread evenly and stay nearly the same as the site grows. */
function sampleOf(reader: CrawlReader, largestPage: number): PageRow[] {
  const judge = new ContentJudge(reader);
  const duplicates = new Duplicates(reader, judge.pages);
  const sample: PageRow[] = [];
  const sql = `${PAGE_ROWS} AND ending ISNULL AND pages.size <= ${largestPage} ORDER BY hash LIMIT ${SAMPLE.mostJudged}`;
  for (const page of reader.all<PageRow>(sql)) {
    const isContent = duplicates.verified(page).duplicateOf === null && judge.judge(page.id) === null;
    if (isContent && sample.push(page) === SAMPLE.pages) break;
  }
  return sample;
}
