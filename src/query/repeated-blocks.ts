import { blockFingerprint } from "../extract/markdown/markdown.ts";
import type { CrawlReader } from "../store/reader.ts";
import { mapPages } from "./page-pool.ts";
import { htmlPages, type PageRow } from "./pages.ts";

const SAMPLE = { pages: 40, fewest: 4, largestPage: 100_000 };

/** The fingerprints of the blocks that are in the main content of most pages, and so are boilerplate. */
export async function repeatedBlocks(reader: CrawlReader, isPlain: boolean): Promise<number[]> {
  // The sample is the pages with the lowest hashes, which are spread evenly and stay nearly the same as the site grows.
  let sample: PageRow[] = [];
  const lowest = (): PageRow[] => sample.sort((a, b) => (a.hash < b.hash ? -1 : 1)).slice(0, SAMPLE.pages);
  for (const page of htmlPages(reader, {}))
    if (page.size <= SAMPLE.largestPage && sample.push(page) > 1000) sample = lowest();
  sample = lowest();
  const counts = new Map<number | null, number>();
  for await (const [, blocks] of mapPages(reader, sample, { name: "blocks", options: { isPlain } })) {
    for (const fingerprint of new Set(blocks?.map(blockFingerprint)))
      counts.set(fingerprint, (counts.get(fingerprint) ?? 0) + 1);
  }
  const least = Math.max(SAMPLE.fewest, 0.7 * sample.length);
  return [...counts].flatMap(([fingerprint, count]) => (fingerprint !== null && count >= least ? fingerprint : []));
}
