// Reads a summary of the crawl. A worker polls the summary to decide whether to take more hosts, release some, or stop.
import { FETCH_ORDER } from "../../store/rows/fetch-order.ts";
import type { ScopeSeed } from "../../url/scope.ts";
import type { Query } from "../postgres.ts";
import { sitesToDrain } from "./commit/inbox.ts";
import { type CrawlRow, commitsOf, FETCHED } from "./crawl-row.ts";
import { FREE_LIMIT, IS_PRESUMED_DEAD } from "./workers.ts";

export interface Overview extends Pick<CrawlRow, "state" | "edition"> {
  /** The part of the page limit that no worker has reserved. */
  freeLimit: number;
  /** The sum of all workers' connection limits. */
  connections: number;
  hasSilentWorker: boolean;
  /** The number of hosts that have URLs ready to fetch, counted only up to `maxHosts`. */
  hostsWithWork: number;
  hasWaitingHost: boolean;
  /** Whether the host that has waited longest for a worker has a seed to fetch. */
  hasWaitingSeed: boolean;
  hasInbox: boolean;
  isIdle: boolean;
  /** The seeds that have changed since the previous `readOverview` call. They may bring more URLs into scope. */
  seeds: ScopeSeed[];
  since: number;
}

const HAS_WORK = `crawl = $1 AND "hasWork" AND hold IS NULL`;
const IS_DUE = `${HAS_WORK} AND "nextAt" < now() + interval '1 s'`;
/** This SQL matches a host that is ready to be crawled, has room for another worker, and is not this worker's yet. */
const IS_WAITING = `${IS_DUE} AND (
  SELECT count(*) < $3 AND count(*) FILTER (WHERE worker = $2) = 0 FROM sitewalk.live_leases WHERE crawl = $1 AND host = hosts.name)`;

export const IS_OUT_OF_TIME = `coalesce("stopsAt" <= now(), false)`;

/** This SQL condition holds if the crawl with id $1 has run out of time, or has nothing more that it may fetch. */
export const IS_IDLE = `(${IS_OUT_OF_TIME} OR
  NOT EXISTS (SELECT FROM sitewalk.inbox WHERE crawl = $1)
  AND (("limit" > 0 AND ${FETCHED} >= "limit") OR NOT EXISTS (SELECT FROM sitewalk.hosts WHERE ${HAS_WORK})))`;

const OVERVIEW = `
  SELECT state, edition, ${FREE_LIMIT} AS "freeLimit", workers.*, ${IS_IDLE} AS "isIdle",
    (SELECT count(*)::int FROM (SELECT FROM sitewalk.hosts WHERE ${IS_DUE} LIMIT $4) some_hosts) AS "hostsWithWork",
    first.name IS NOT NULL AS "hasWaitingHost",
    coalesce((SELECT depth = 0 FROM sitewalk.urls WHERE crawl = $1 AND host = first.name AND state = 'pending'
      ORDER BY ${FETCH_ORDER} LIMIT 1), false) AS "hasWaitingSeed",
    EXISTS (${sitesToDrain("$1", "$2")}) AS "hasInbox",
    (SELECT coalesce(json_agg(json_build_object('url', url, 'hops', hops, 'covers', covers) ORDER BY id), '[]')
      FROM sitewalk.urls WHERE crawl = $1 AND role = 'seed' AND commit > $5 AND (hops > 0 OR covers IS NOT NULL)) AS seeds
  FROM sitewalk.crawls, (
    SELECT sum(connections)::int AS connections, bool_or(${IS_PRESUMED_DEAD}) AS "hasSilentWorker", min(commit) AS since
    FROM sitewalk.sessions WHERE crawl = $1) workers,
    (SELECT (SELECT name FROM sitewalk.hosts WHERE ${IS_WAITING} ORDER BY "nextAt" LIMIT 1)) first
  WHERE id = $1`;

export async function readOverview(
  query: Query,
  { id, lanes }: CrawlRow,
  worker: string,
  { maxHosts, since }: { maxHosts: number; since: number },
): Promise<Overview | undefined> {
  return (await query<Overview>(OVERVIEW, id, worker, lanes, maxHosts, since))[0];
}

export async function waitingHosts(
  query: Query,
  { id, lanes }: CrawlRow,
  worker: string,
  max: number,
): Promise<string[]> {
  const sql = `SELECT name FROM sitewalk.hosts WHERE ${IS_WAITING} ORDER BY "nextAt" LIMIT $4`;
  return (await query<{ name: string }>(sql, id, worker, lanes, max)).map(({ name }) => name);
}

/**
 * Returns the highest commit number issued so far. That commit, and earlier ones, may still be in progress.
 * Call this before opening a snapshot transaction, and pass the result to `lastCommitSettled` inside the transaction.
 */
export async function lastCommitBegun(query: Query, crawl: number): Promise<number> {
  const [row] = await query<{ last: number }>(`
    SELECT FROM sitewalk.crawls WHERE id = ${crawl} FOR SHARE; SELECT last_value::int AS last FROM ${commitsOf(crawl)}`);
  return row?.last ?? 0;
}

export async function lastCommitSettled(query: Query, crawl: number, lastBegun: number): Promise<number> {
  const sql = "SELECT least(min(commit), $2) AS last FROM sitewalk.sessions WHERE crawl = $1";
  return (await query<{ last: number }>(sql, crawl, lastBegun))[0]?.last ?? lastBegun;
}
