import { DOCUMENT_TYPES } from "../../parse/media-type.ts";
import { DOCUMENT_RULES } from "../../url/scope.ts";
import type { CrawlReader } from "../reader.ts";
import type { UrlRecord } from "../rows/record.ts";
import { countUndelivered, type Undelivered } from "../side/outbox.ts";
import type { Hold, StopReason } from "../tables/metadata.ts";
import { type FirstPage, hasOnlyFirstPage, whyOnlyFirstPage } from "./first-page-only.ts";
import { type QueuePattern, queuePatternsOf, sampleStep } from "./queue-patterns.ts";
import type { Tally } from "./tally.ts";

export interface CrawlStatus extends Tally {
  /** The crawl's folder; null if the crawl is not stored in one. */
  folder: string | null;
  seeds: string[];
  /** The state is "running", or else why the last run ended. A run that was killed counts as "interrupted". */
  state: StopReason | "running";
  /** The time at which the crawl first started, in ISO 8601. */
  startedAt: string | null;
  /** The pass number is 1 for the first crawl, and increases with each refresh. */
  pass: number;
  /** The hosts whose URLs were left pending, each with the cause. */
  holds: Hold[];
  /** The URL patterns that were detected as traps, each with the number of URLs skipped. */
  traps: Array<{ rule: string; count: number }>;
  /** The URL patterns that had stopped yielding new content, each with the number of URLs skipped. */
  repetitive: Array<{ rule: string; count: number }>;
  /** The number of pages that seem to need JavaScript but were not rendered. */
  shells: number;
  /** The number of rendered pages that were empty, or whose scripts or data failed to load. */
  incomplete: number;
  /** The most common patterns among the pending URLs. The list is empty unless the crawl stopped at its limit. */
  queuePatterns: QueuePattern[];
  /** Why the crawl ended after its first page, and which flag would help; null if the crawl went further. */
  firstPageOnly: string | null;
  /** The number of linked PDF, DOCX and text files that were not read because the `documents` option was off. */
  documentsLeft: number;
  /** The number of documents that could not be read in full. The `rule` field of each document's record says why. */
  documentsIncomplete: number;
  /** The number of stored images, style sheets, scripts and fonts. */
  assets: number;
  /** How many of the changes found by `watch` are still waiting for the webhook, and how many the webhook rejected. */
  webhook: Undelivered;
}

/** This SQL selects an example URL for each rule that skipped URLs. Rules about the seed's folder are listed first. */
const SKIP_EXAMPLES = `
  SELECT reason, url, rule, min(id) FROM urls WHERE state = 'skipped' AND role = 'page'
  GROUP BY reason, rule ORDER BY rule LIKE '%folder' DESC, count(*) DESC`;

export function readStatus(reader: CrawlReader, isRunning: boolean): CrawlStatus {
  const tally = reader.tally();
  const startedAt = reader.metadata.get("startedAt");
  const rulesSql = "SELECT rule, count(*) AS count FROM urls WHERE reason = ? GROUP BY rule ORDER BY count DESC";
  const rulesOf = (reason: "trap" | "repetitive"): CrawlStatus["traps"] =>
    tally.reasons.skipped[reason] ? reader.all(rulesSql, reason) : [];
  const state = isRunning ? "running" : (reader.metadata.get("stopped")?.reason ?? "interrupted");
  const countOf = (condition: string): number =>
    reader.get<{ count: number }>(`SELECT count(*) AS count FROM results WHERE ${condition}`)?.count ?? 0;
  const shells = countOf("rendering = 'shell'");
  const firstPage = (): FirstPage => ({
    isShell: shells > 0,
    lack: reader.incompletePages()[0]?.note ?? null,
    isSignIn: reader.get("SELECT 1 FROM results WHERE is_wall AND redirect_id ISNULL") !== undefined,
  });
  const isFirstPageOnly = state === "finished" && hasOnlyFirstPage(tally);
  return {
    folder: reader.folder,
    seeds: reader.seedUrls(),
    state,
    startedAt: startedAt === undefined ? null : new Date(startedAt).toISOString(),
    pass: reader.metadata.passes().latest,
    ...tally,
    holds: reader.metadata.holds(),
    shells,
    incomplete: countOf("incomplete NOTNULL"),
    queuePatterns: state === "limit" ? readQueuePatterns(reader, tally.counts.pending) : [],
    firstPageOnly: isFirstPageOnly ? whyOnlyFirstPage(tally, firstPage(), reader.all(SKIP_EXAMPLES)) : null,
    documentsLeft: reader.metadata.get("options")?.documents ? 0 : countDocumentsLeft(reader),
    documentsIncomplete: countOf(
      "hash NOTNULL AND ending NOTNULL AND (SELECT rule NOTNULL FROM urls WHERE id = url_id AND state = 'done')",
    ),
    assets: countOf("hash IS NULL AND asset_hash NOTNULL"),
    webhook: countUndelivered(reader.folder),
    traps: rulesOf("trap"),
    repetitive: rulesOf("repetitive"),
  };
}

function countDocumentsLeft(reader: CrawlReader): number {
  const sql = `
    SELECT count(*) + (SELECT count(*) FROM urls WHERE reason = 'file-type' AND rule IN (SELECT value FROM json_each(?))) AS count
    FROM results WHERE hash IS NULL AND content_type IN (SELECT value FROM json_each(?)) AND status = 200 AND click_cost ISNULL`;
  return reader.get<{ count: number }>(sql, JSON.stringify(DOCUMENT_RULES), JSON.stringify(DOCUMENT_TYPES))?.count ?? 0;
}

function readQueuePatterns(reader: CrawlReader, pendingCount: number): QueuePattern[] {
  const deferral = reader.isFirstFormat() ? "0" : "deferral";
  const sql = `SELECT key, ${deferral} AS deferral FROM urls WHERE queue_state = 'pending' AND id % ? = 0`;
  return queuePatternsOf(reader.all(sql, sampleStep(pendingCount)), pendingCount);
}

/** Explains why a crawl ended without fetching any page successfully. Returns null if there is no such problem. */
export function problemOfCrawl(
  { succeeded, fetched, state, holds: [hold] }: CrawlStatus,
  seed: Pick<UrlRecord, "url" | "reason" | "rule"> | undefined,
): string | null {
  if (succeeded > 0 || state === "interrupted" || state === "running") return null;
  if (hold?.kind === "session") return `the session has ended, or the credentials are wrong: ${hold.cause}`;
  if (hold !== undefined) return hold.cause;
  // The crawl hit --max-time before it fetched anything, which is not an error.
  if (state === "limit" && fetched === 0) return null;
  if (seed?.reason === "robots") return `${seed.url} is forbidden by ${seed.rule}`;
  if (seed?.reason === "action") return `the seed redirects to ${seed.url}, which may change something: ${seed.rule}`;
  return `${seed?.url}: ${seed?.rule ?? "it leads to no page that could be fetched"}`;
}
