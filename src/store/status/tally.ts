import type { Reason, UrlState } from "../rows/record.ts";
import type { Database } from "../sqlite/driver.ts";

export interface Tally {
  /** The number of URLs in each state. */
  counts: Record<UrlState, number>;
  /** The number of failed and skipped URLs for each reason, most common first. */
  reasons: { failed: Partial<Record<Reason, number>>; skipped: Partial<Record<Reason, number>> };
  /** The number of fetched URLs that count toward the limit. Redirects and sitemaps do not count. */
  fetched: number;
  /** The number of URLs in `fetched` that did not fail. */
  succeeded: number;
}

export type TallyRow = [state: UrlState, reason: Reason, isCounted: number | boolean, count: number];

export function readTally(db: Database): Tally {
  const sql = "SELECT state, reason, is_counted, count FROM tally WHERE count > 0 ORDER BY count DESC, reason";
  return tallyOf(db.prepare<[], TallyRow>(sql).raw().all());
}

export function tallyOf(rows: readonly TallyRow[]): Tally {
  const tally: Tally = {
    counts: { done: 0, failed: 0, skipped: 0, pending: 0 },
    reasons: { failed: {}, skipped: {} },
    fetched: 0,
    succeeded: 0,
  };
  for (const [state, reason, isCounted, count] of rows) {
    tally.counts[state] += count;
    if (state === "failed" || state === "skipped")
      tally.reasons[state][reason] = (tally.reasons[state][reason] ?? 0) + count;
    if (isCounted) tally.fetched += count;
    if (isCounted && state === "done") tally.succeeded += count;
  }
  return tally;
}
