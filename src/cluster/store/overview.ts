// What a worker reads several times a second, to know whether to take hosts, give some up, or stop.
import { FETCH_ORDER } from "../../store/rows/fetch-order.ts";
import type { ScopeSeed } from "../../url/scope.ts";
import type { Query } from "../postgres.ts";
import { sitesToDrain } from "./commit/inbox.ts";
import { type CrawlRow, commitsOf, FETCHED } from "./crawl-row.ts";
import { FREE_LIMIT, IS_SILENT } from "./workers.ts";

export interface Overview extends Pick<CrawlRow, "state" | "edition"> {
  /** The part of the page limit that no worker has taken. */
  freeLimit: number;
  /** Of all workers together. */
  connections: number;
  hasSilentWorker: boolean;
  /** Up to the number asked for. */
  hostsWithWork: number;
  hasWaitingHost: boolean;
  /** The host that has waited longest has a seed to fetch. */
  hasWaitingSeed: boolean;
  hasInbox: boolean;
  isIdle: boolean;
  /** The seeds that may have widened the scope since `since`, and the value of that for the next call. */
  seeds: ScopeSeed[];
  since: number;
}

const HAS_WORK = `crawl = $1 AND "hasWork" AND hold IS NULL`;
const IS_DUE = `${HAS_WORK} AND "nextAt" < now() + interval '1 s'`;
/** It has a free lane, and none that is this worker's. */
const IS_WAITING = `${IS_DUE} AND (
  SELECT count(*) < $3 AND count(*) FILTER (WHERE worker = $2) = 0 FROM sitewalk.live_leases WHERE crawl = $1 AND host = hosts.name)`;

/** For the row of `crawls` with the id $1: nothing is being fetched, and nothing more may be. */
export const IS_IDLE = `
  NOT EXISTS (SELECT FROM sitewalk.inbox WHERE crawl = $1)
  AND (("limit" > 0 AND ${FETCHED} >= "limit") OR NOT EXISTS (SELECT FROM sitewalk.hosts WHERE ${HAS_WORK}))`;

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
    SELECT sum(connections)::int AS connections, bool_or(${IS_SILENT}) AS "hasSilentWorker", min(commit) AS since
    FROM sitewalk.sessions WHERE crawl = $1) workers,
    (SELECT (SELECT name FROM sitewalk.hosts WHERE ${IS_WAITING} ORDER BY "nextAt" LIMIT 1)) first
  WHERE id = $1`;

/** Undefined if the crawl has been deleted. */
export async function readOverview(
  query: Query,
  { id, lanes }: CrawlRow,
  worker: string,
  { maxHosts, since }: { maxHosts: number; since: number },
): Promise<Overview | undefined> {
  return (await query<Overview>(OVERVIEW, id, worker, lanes, maxHosts, since))[0];
}

/** Gives the hosts that have waited longest for a lease. */
export async function waitingHosts(
  query: Query,
  { id, lanes }: CrawlRow,
  worker: string,
  most: number,
): Promise<string[]> {
  const sql = `SELECT name FROM sitewalk.hosts WHERE ${IS_WAITING} ORDER BY "nextAt" LIMIT $4`;
  return (await query<{ name: string }>(sql, id, worker, lanes, most)).map(({ name }) => name);
}

/**
 * A number that every commit which is not yet visible will exceed. Call the first before a snapshot is taken, and the
 * second in it. Whoever writes URLs is a worker, or holds the lock on the crawl's row.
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
