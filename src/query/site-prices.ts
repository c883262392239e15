import type { CrawlReader } from "../store/reader.ts";
import { originOf } from "../url/resolve.ts";
import { sampleOf } from "./content/sample.ts";
import { homeUrls } from "./lookup.ts";
import { mapPages } from "./page-pool.ts";

const REPEATED = { minPages: 4, share: 0.7 };

/** The fingerprints of the prices that most of a shop's pages show, such as that of delivery. */
export async function repeatedPrices(reader: CrawlReader): Promise<number[]> {
  const [home] = homeUrls(reader);
  const sample = home === undefined ? [] : sampleOf(reader, originOf(home));
  const counts = new Map<number, number>();
  for await (const [, fingerprints] of mapPages(reader, sample, { name: "prices", options: null }))
    for (const fingerprint of new Set(fingerprints)) counts.set(fingerprint, (counts.get(fingerprint) ?? 0) + 1);
  const least = Math.max(REPEATED.minPages, REPEATED.share * sample.length);
  return [...counts].flatMap(([fingerprint, count]) => (count >= least ? fingerprint : []));
}
