import type { UrlRecord } from "../store/rows/record.ts";
import type { CrawlStatus } from "../store/status/status.ts";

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
