import type { Hold, StopReason } from "./metadata.ts";
import type { CrawlReader } from "./reader.ts";
import type { Tally } from "./tally.ts";

export interface CrawlStatus extends Tally {
  /** Null for a crawl that is not kept. */
  folder: string | null;
  seeds: string[];
  /** "running", or why the last run ended. A run that was killed counts as "interrupted". */
  state: StopReason | "running";
  /** ISO 8601. */
  startedAt: string | null;
  /** 1 for the first crawl, and one more for each refresh. */
  pass: number;
  /** Hosts whose URLs were left pending, and why. */
  holds: Hold[];
  /** Patterns of URLs that were taken for traps, with the number skipped. */
  traps: Array<{ rule: string; count: number }>;
  /** Pages that seem to need JavaScript, and were not rendered. */
  shells: number;
}

export function readStatus(reader: CrawlReader, isRunning: boolean): CrawlStatus {
  const tally = reader.tally();
  const startedAt = reader.metadata.get("startedAt");
  const trapsSql = "SELECT rule, count(*) AS count FROM urls WHERE reason = 'trap' GROUP BY rule ORDER BY count DESC";
  return {
    folder: reader.folder,
    seeds: reader.seeds().map(({ url }) => url),
    state: isRunning ? "running" : (reader.metadata.get("stopped")?.reason ?? "interrupted"),
    startedAt: startedAt === undefined ? null : new Date(startedAt).toISOString(),
    pass: reader.metadata.passes().latest,
    ...tally,
    holds: reader.metadata.holds(),
    shells:
      reader.get<{ count: number }>("SELECT count(*) AS count FROM results WHERE rendering = 'shell'")?.count ?? 0,
    traps: tally.reasons.skipped.trap ? reader.all(trapsSql) : [],
  };
}
