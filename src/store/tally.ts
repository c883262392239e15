import type { Database } from "./database.ts";
import type { Reason, UrlState } from "./record.ts";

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

export function readTally(db: Database): Tally {
  const tally: Tally = {
    counts: { done: 0, failed: 0, skipped: 0, pending: 0 },
    reasons: { failed: {}, skipped: {} },
    fetched: 0,
    succeeded: 0,
  };
  const rows = db
    .prepare<[], [UrlState, Reason, number, number]>(
      "SELECT state, reason, is_counted, count FROM tally WHERE count > 0 ORDER BY count DESC, reason",
    )
    .raw();
  for (const [state, reason, isCounted, count] of rows.all()) {
    tally.counts[state] += count;
    if (state === "failed" || state === "skipped")
      tally.reasons[state][reason] = (tally.reasons[state][reason] ?? 0) + count;
    if (isCounted) tally.fetched += count;
    if (isCounted && state === "done") tally.succeeded += count;
  }
  return tally;
}
