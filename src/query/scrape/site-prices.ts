// Samples a shop's pages to find site-wide prices, such as a delivery fee, and the markup used for product prices.

import type { SitePrices } from "../../extract/product/product.ts";
import { sampleOf } from "../../store/queries/pages.ts";
import { homeUrls } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { originOf } from "../../url/resolve.ts";
import { mapPages } from "../pages/map-pages.ts";

const REPEATED = { minPages: 4, share: 0.7 };

/** A shop's usual price markup is the one used by at least 60% of its sampled product pages, and by at least 2. */
const USUAL_PLACE = { minPages: 2, share: 0.6 };

export async function sitePricesOf(reader: CrawlReader): Promise<SitePrices> {
  const [home] = homeUrls(reader);
  const sample = home === undefined ? [] : sampleOf(reader, originOf(home));
  const [fingerprints, kinds]: [number[], string[]] = [[], []];
  for await (const [, prices] of mapPages(reader, sample, { name: "prices", options: null })) {
    for (const fingerprint of new Set(prices?.fingerprints)) fingerprints.push(fingerprint);
    if (prices?.kind) kinds.push(prices.kind);
  }
  return {
    repeated: frequentIn(fingerprints, Math.max(REPEATED.minPages, REPEATED.share * sample.length)),
    kind: frequentIn(kinds, Math.max(USUAL_PLACE.minPages, USUAL_PLACE.share * kinds.length))[0] ?? null,
  };
}

function frequentIn<T>(values: readonly T[], minCount: number): T[] {
  const counts = new Map<T, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].flatMap(([value, count]) => (count >= minCount ? [value] : []));
}
