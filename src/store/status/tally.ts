import type { Reason, UrlState } from "../rows/record.ts";
import type { Database } from "../sqlite/driver.ts";

export interface Tally {
  /** URLs by state. */
  counts: Record<UrlState, number>;
  /** Failed and skipped URLs by reason, commonest first. */
  reasons: { failed: Partial<Record<Reason, number>>; skipped: Partial<Record<Reason, number>> };
  /** URLs that count toward the limit: those fetched, without redirects and sitemaps. */
  fetched: number;
  /** Those of them that did not fail. */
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
