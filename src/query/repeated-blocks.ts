import { blockFingerprint } from "../extract/markdown/markdown.ts";
import type { CrawlReader } from "../store/reader.ts";
import { Duplicates } from "./content/duplicates.ts";
import { ContentJudge } from "./content/judge.ts";
import { mapPages } from "./page-pool.ts";
import { PAGE_ROWS, type PageRow } from "./pages.ts";

const SAMPLE = { pages: 40, fewest: 4, largestPage: 100_000, mostJudged: 10_000 };

/** The fingerprints of the blocks that are in the main content of most pages, and so are boilerplate. */
export async function repeatedBlocks(reader: CrawlReader, isPlain: boolean): Promise<number[]> {
  const sample = sampleOf(reader);
  const counts = new Map<number | null, number>();
  for await (const [, blocks] of mapPages(reader, sample, { name: "blocks", options: { isPlain } })) {
    for (const fingerprint of new Set(blocks?.map(blockFingerprint)))
      counts.set(fingerprint, (counts.get(fingerprint) ?? 0) + 1);
  }
  const least = Math.max(SAMPLE.fewest, 0.7 * sample.length);
  return [...counts].flatMap(([fingerprint, count]) => (fingerprint !== null && count >= least ? fingerprint : []));
}

/** The content pages with the lowest hashes, which are spread evenly and stay nearly the same as the site grows. */
function sampleOf(reader: CrawlReader): PageRow[] {
  const judge = new ContentJudge(reader);
  const duplicates = new Duplicates(reader, judge.pages);
  const sample: PageRow[] = [];
  const sql = `${PAGE_ROWS} AND size <= ${SAMPLE.largestPage} ORDER BY hash LIMIT ${SAMPLE.mostJudged}`;
  for (const page of reader.all<PageRow>(sql)) {
    const isContent = duplicates.verified(page).duplicateOf === null && judge.judge(page.id) === null;
    if (isContent && sample.push(page) === SAMPLE.pages) break;
  }
  return sample;
}
