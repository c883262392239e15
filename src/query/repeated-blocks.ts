import { blockPrint } from "../extract/markdown/markdown.ts";
import type { CrawlReader } from "../store/reader.ts";
import { mapPages } from "./page-pool.ts";
import { htmlPages, type PageRow } from "./pages.ts";

const SAMPLE = { pages: 40, fewest: 4, largestPage: 100_000 };

/** The prints of the blocks that survive in the main content of most pages, and so are the site's and not a page's. */
export async function repeatedBlocks(reader: CrawlReader, isPlain: boolean): Promise<number[]> {
  // By lowest hash: spread evenly, and nearly the same pages after the site has grown.
  let sample: PageRow[] = [];
  const lowest = (): PageRow[] => sample.sort((a, b) => (a.hash < b.hash ? -1 : 1)).slice(0, SAMPLE.pages);
  for (const page of htmlPages(reader, {}))
    if (page.size <= SAMPLE.largestPage && sample.push(page) > 1000) sample = lowest();
  sample = lowest();
  const counts = new Map<number | null, number>();
  for await (const [, blocks] of mapPages(reader, sample, { name: "blocks", options: { isPlain } })) {
    for (const print of new Set(blocks?.map(blockPrint))) counts.set(print, (counts.get(print) ?? 0) + 1);
  }
  const least = Math.max(SAMPLE.fewest, 0.7 * sample.length);
  return [...counts].flatMap(([print, count]) => (print !== null && count >= least ? print : []));
}
