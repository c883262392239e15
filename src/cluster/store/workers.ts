/**
 * Maintains the table `sessions`, which has a row for each worker's run on a crawl, with its share of the page limit.
 *
 * A worker reserves pages of the limit in blocks, takes no more URLs than it has reserved, and returns unused pages.
 * The blocks never add up to more than the limit, so the limit is exact without a lock for each page.
 */
import os from "node:os";
import type { Postgres, Query } from "../postgres.ts";
import { FORMAT } from "../schema.ts";
import { type CrawlRow, commitsOf, lockCrawl } from "./crawl-row.ts";

const CLOCK_SAMPLES = 5;

/** This SQL condition holds for a row of `sessions` whose worker is presumed dead. */
export const IS_PRESUMED_DEAD = `"seenAt" < now() - interval '10 s'`;
/** This SQL expression gives how many pages of a crawl's `--limit` are neither fetched nor reserved by a worker. */
export const FREE_LIMIT = `("limit" - fetched - (SELECT coalesce(sum(leased), 0) FROM sitewalk.sessions WHERE crawl = crawls.id))::int`;

/** Registers a worker and returns the server's clock minus ours. Returns null if the crawl has ended or been edited. */
export async function addWorkerRun(
  query: Query,
  crawl: CrawlRow,
  id: string,
  connections: number,
): Promise<number | null> {
  const [added] = await query(
    `INSERT INTO sitewalk.sessions (crawl, id, name, connections, format, commit)
    SELECT id, $3, $4, $5, ${FORMAT}, (SELECT last_value FROM ${commitsOf(crawl.id)}) FROM sitewalk.crawls
    WHERE id = $1 AND edition = $2 AND state = 'running' FOR SHARE
    ON CONFLICT (id) DO UPDATE SET "seenAt" = now() RETURNING id`,
    crawl.id,
    crawl.edition,
    id,
    `${os.hostname()}:${process.pid}`,
    connections,
  );
  return added === undefined ? null : clockOffset(query);
}

/** Returns the server's clock minus ours. Network delay makes each sample too low, so the largest one is used. */
async function clockOffset(query: Query): Promise<number> {
  let offset = Number.NEGATIVE_INFINITY;
  for (let sample = 0; sample < CLOCK_SAMPLES; sample++) {
    const rows = await query<{ clock: number }>("SELECT 1000 * extract(epoch FROM clock_timestamp())::float8 AS clock");
    for (const { clock } of rows) offset = Math.max(offset, clock - performance.now());
  }
  return offset;
}

/** Unregisters the workers that match an SQL condition, which makes any further commit from those workers fail. */
export async function removeWorkerRuns(
  query: Query,
  crawl: number,
  condition: string,
  ...parameters: unknown[]
): Promise<void> {
  await lockCrawl(query, crawl);
  await query(
    `WITH removed AS (DELETE FROM sitewalk.sessions WHERE crawl = $1 AND ${condition} RETURNING used)
    UPDATE sitewalk.crawls SET fetched = fetched + (SELECT coalesce(sum(used), 0) FROM removed) WHERE id = $1`,
    crawl,
    ...parameters,
  );
}

/**
 * Reserves up to `wanted` more pages of the page limit, and returns how many it got. A worker gets at most an equal
 * share of the free pages. If the crawl's row is locked, it gets none instead of waiting. Both SQL statements are sent
 * in one message, so a worker that freezes cannot keep the row locked.
 */
export async function takeLimit(db: Postgres, crawl: number, worker: string, wanted: number): Promise<number> {
  const [block] = await db.query<{ size: number }>(`
    SELECT set_config('sitewalk.has_lock', count(*)::text, true)
    FROM (SELECT FROM sitewalk.crawls WHERE id = ${crawl} FOR NO KEY UPDATE SKIP LOCKED) locked;
    WITH block AS (
      SELECT greatest(0, least(${wanted}, ceil(${FREE_LIMIT}::float8 / greatest(1,
        (SELECT count(*) FROM sitewalk.sessions WHERE crawl = ${crawl})))))::int AS size
      FROM sitewalk.crawls WHERE id = ${crawl} AND current_setting('sitewalk.has_lock') = '1')
    UPDATE sitewalk.sessions SET leased = leased + size FROM block WHERE id = '${worker}' RETURNING size`);
  return block?.size ?? 0;
}
