// Reads the `inbox` table, which queues URL changes until the worker that crawls the URL's site applies them. If no
// worker is crawling a site, any worker may apply that site's changes.
import type { Query } from "../../postgres.ts";
import type { UrlChange } from "./url-writer.ts";

const MAX_CHANGES = 5000;
const MAX_SITES = 1000;

/** Returns SQL that selects the sites in `inbox` that are crawled by this worker or by no worker. */
export function sitesToDrain(crawl: string, worker: string): string {
  return `
    SELECT site FROM (SELECT DISTINCT site FROM sitewalk.inbox WHERE crawl = ${crawl}) waiting
    WHERE (SELECT coalesce(bool_or(worker = ${worker}), true) FROM sitewalk.live_leases
      WHERE site = waiting.site AND crawl = ${crawl})
    LIMIT ${MAX_SITES}`;
}

const DRAIN = `
  WITH taken AS (
    DELETE FROM sitewalk.inbox WHERE ctid = ANY(ARRAY(
      SELECT ctid FROM sitewalk.inbox WHERE crawl = $1 AND site = ANY($3) ORDER BY site, position LIMIT ${MAX_CHANGES}))
    RETURNING position, change)
  SELECT (SELECT coalesce(json_agg(change ORDER BY position), '[]') FROM taken) AS changes,
    (SELECT count(*)::int FROM sitewalk.leases WHERE worker = $2) AS "leaseCount"`;

/** Removes and returns the URL changes queued for `sites`. `leaseCount` is how many hosts the worker is assigned. */
export async function drainInbox(
  query: Query,
  crawl: number,
  worker: string,
  sites: readonly string[],
): Promise<{ changes: UrlChange[]; hasMore: boolean; leaseCount: number }> {
  const [row] = await query<{ changes: UrlChange[]; leaseCount: number }>(DRAIN, crawl, worker, sites);
  const { changes = [], leaseCount = 0 } = row ?? {};
  return { changes, leaseCount, hasMore: changes.length === MAX_CHANGES };
}
