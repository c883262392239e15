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
  /** Patterns of URLs that had long brought nothing new, with the number skipped. */
  repetitive: Array<{ rule: string; count: number }>;
  /** Pages that seem to need JavaScript, and were not rendered. */
  shells: number;
  /** Rendered pages that were empty, or lacked a script or data. */
  incomplete: number;
  /** The URL patterns that fill the queue, when the crawl has stopped at its limit. */
  queuePatterns: QueuePattern[];
  /** Why the crawl ended after its first page, if it did, and the flag that would take it further. */
  firstPageOnly: string | null;
  /** Linked PDF, DOCX and text files that were not read, since the crawl had no `documents` option. */
  documentsLeft: number;
  /** Documents of which some or all could not be read. The `rule` of each one's record says why. */
  documentsIncomplete: number;
  /** Images, style sheets, scripts and fonts that are stored. */
  assets: number;
  /** The changes that a watch's webhook has not accepted. */
  webhook: Undelivered;
}

/** A link on the seed's own host says more than one to another. */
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

/** Why a crawl that has ended could fetch nothing; null if it did fetch something. `seed` is where the seeds led. */
export function problemOfCrawl(
  { succeeded, state, holds: [hold] }: CrawlStatus,
  seed: Pick<UrlRecord, "url" | "reason" | "rule"> | undefined,
): string | null {
  if (succeeded > 0 || state === "interrupted" || state === "running") return null;
  if (hold?.kind === "session") return `the session has ended, or the credentials are wrong: ${hold.cause}`;
  if (hold !== undefined) return hold.cause;
  if (seed?.reason === "robots") return `${seed.url} is forbidden by ${seed.rule}`;
  if (seed?.reason === "action") return `the seed redirects to ${seed.url}, which may change something: ${seed.rule}`;
  return `${seed?.url}: ${seed?.rule ?? "it leads to no page that could be fetched"}`;
}
