/**
 * Runs a worker's commit: stores its pages, applies the URL changes queued for its sites, and assigns it more URLs.
 *
 * The transaction locks the worker's row and the rows of its sites, skipping any site that is already locked. It
 * succeeds only if the worker's row still exists and no other worker has taken over any of its hosts. So a frozen
 * worker that wakes up changes nothing.
 */
import type { LinkRules } from "../../../crawl/rules/link-rules.ts";
import { siteOfHost } from "../../../url/www.ts";
import type { Postgres, Query } from "../../postgres.ts";
import { type CrawlRow, commitsOf } from "../crawl-row.ts";
import { cookiesOf, saveCookies } from "../stored-cookies.ts";
import { asJson } from "../stored-rows.ts";
import type { Batch, GrantedUrl, LeaseReceipt, LeaseUpdate, Receipt } from "./batch.ts";
import { grantUrls } from "./grants.ts";
import { withinHostLimit } from "./host-limit.ts";
import { drainInbox, sitesToDrain } from "./inbox.ts";
import { beginLeases, restoreDeferred, storeHosts, storeRobotsFiles } from "./leases.ts";
import { type PreparedPages, preparePages, storePages } from "./pages.ts";
import { UrlChanges } from "./url-changes.ts";
import { UrlWriter } from "./url-writer.ts";

export interface CommitContext {
  crawl: CrawlRow;
  rules: LinkRules;
  /** The id of the worker's row in the `sessions` table. */
  worker: string;
  batches: number;
}

const OPEN = `
  WITH worker AS (SELECT leased - used AS "limitLeft" FROM sitewalk.sessions WHERE id = $2 AND batches = $3 FOR UPDATE),
  locked AS (
    SELECT name FROM sitewalk.sites WHERE crawl = $1 AND name = ANY($4::text[] || ARRAY(${sitesToDrain("$1", "$2")}))
    FOR UPDATE SKIP LOCKED)
  SELECT "limitLeft", ARRAY(SELECT name FROM locked) AS sites, nextval($5)::int AS commit FROM worker`;

/** This SQL ends a commit. It saves the worker's assigned URLs and page count, and deletes its ended leases. */
const CLOSE = `
  WITH granted AS (UPDATE sitewalk.leases SET urls = ($2::jsonb ->> host)::int[] WHERE worker = $1 AND $2::jsonb ? host),
  ended AS (DELETE FROM sitewalk.leases WHERE worker = $1 AND host = ANY($6))
  UPDATE sitewalk.sessions SET "seenAt" = clock_timestamp(), batches = batches + 1, commit = $3, used = used + $4,
    leased = used + $4 + $5
  WHERE id = $1`;

class LostLease extends Error {}

/** Stores a batch. Returns null if the worker must restart, for example because the server has presumed it dead. */
export async function commitBatch(db: Postgres, commitContext: CommitContext, batch: Batch): Promise<Receipt | null> {
  const { crawl, rules } = commitContext;
  const finished = batch.leases.flatMap((lease) => lease.finished);
  await saveCookies(db.query, crawl.id, batch.cookies);
  const prepared = await preparePages(db.query, crawl.id, rules, finished, batch.found);
  try {
    return await db.transaction((query) => commit(query, commitContext, batch, prepared));
  } catch (error) {
    if (error instanceof LostLease) return null;
    throw error;
  }
}

export function isDue({ stage, finished, wanted, mayHaveMore, robots, deferralOf, ...host }: LeaseUpdate): boolean {
  const hasChanges = finished.length + robots.length > 0 || deferralOf !== null || hasHostChanges(host);
  return stage !== "continue" || hasChanges || (wanted > 0 && mayHaveMore);
}

function hasHostChanges({ hold, memory, pauseMs }: Pick<LeaseUpdate, "hold" | "memory" | "pauseMs">): boolean {
  return hold !== null || memory !== null || pauseMs > 0;
}

async function commit(
  query: Query,
  commitContext: CommitContext,
  batch: Batch,
  prepared: PreparedPages,
): Promise<Receipt> {
  const { crawl, rules, worker } = commitContext;
  const dueSites = batch.leases.filter(isDue).map(({ host }) => siteOfHost(host));
  type Opened = { limitLeft: number; sites: string[]; commit: number };
  const [opened] = await query<Opened>(OPEN, crawl.id, worker, commitContext.batches, dueSites, commitsOf(crawl.id));
  if (opened === undefined) throw new LostLease();
  const writer = new UrlWriter(query, crawl.id, opened.commit, new Set(opened.sites));
  const leases = batch.leases.filter(({ host }) => writer.mayWrite(host));
  const inbox = await drainInbox(query, crawl.id, worker, opened.sites);
  // If the server has fewer leases for this worker than expected, another worker has taken over one of its hosts.
  if (inbox.leaseCount !== batch.leases.filter(({ stage }) => stage !== "begin").length) throw new LostLease();

  const starts = await beginLeases(
    writer,
    worker,
    leases.filter(({ stage }) => stage === "begin"),
    rules.hasCredentials,
  );
  const urlChanges = new UrlChanges(writer, rules);
  const { changes, seen } = await storePages(
    writer,
    urlChanges,
    leases.flatMap(({ finished }) => finished),
    prepared,
  );
  const others = batch.found.flatMap((found) => prepared.identified.get(found)?.changes ?? []);
  await urlChanges.apply([...inbox.changes, ...others, ...changes]);
  for (const lease of leases) await restoreDeferred(writer, lease);
  await writer.flush();
  await storeRobotsFiles(writer, leases);

  // `room` below is 0 while `inbox` has more URL changes, since one of them may mark a URL as unsafe to request.
  const heldCount = countHeld(batch, writer);
  const limitLeft = crawl.limit === 0 ? Infinity : opened.limitLeft - writer.fetchedChange;
  const room = inbox.hasMore || batch.hasCrashSuspect ? 0 : limitLeft - heldCount;
  const hasNewWork = ({ host, mayHaveMore }: LeaseUpdate): boolean => mayHaveMore || writer.hostsWithNewWork.has(host);
  const asking = leases.filter((lease) => lease.wanted > 0 && hasNewWork(lease));
  const wanting = await withinHostLimit(writer, asking, crawl.options.limitPerHost ?? 0);
  const allowed = new Map(wanting.map(({ host, wanted }) => [host, wanted]));
  const hasOneLane = crawl.lanes === 1;
  const { wantsOnlySeeds } = batch;
  const grants = await grantUrls(writer, wanting, { room, hasOneLane, wantsOnlySeeds, isIdle: heldCount === 0 });
  const granted = [...grants.values()].flat();

  const isEmpty = ({ host, heldIds }: LeaseUpdate): boolean => heldIds.length === 0 && !grants.has(host);
  const hosts = await storeHosts(
    writer,
    leases.filter((lease) => lease.stage !== "continue" || hasHostChanges(lease) || isEmpty(lease) || !hasOneLane),
  );
  const revisited = granted.filter(({ revisits }) => revisits > 0).map(({ host }) => host);
  const cookies = (await cookiesOf(query, crawl.id, [...starts.keys(), ...revisited])).byDomain;
  const inUse = heldCount + granted.length;
  const kept = crawl.limit === 0 ? 0 : batch.keepsSpareLimit && inUse > 0 ? limitLeft : Math.min(limitLeft, inUse);
  const ended = leases.filter(({ stage }) => stage === "end").map(({ host }) => host);
  await query(CLOSE, worker, idsByHost(leases, grants, hasOneLane), writer.commit, writer.fetchedChange, kept, ended);

  const isExhaustive =
    hasOneLane && !wantsOnlySeeds && granted.length < room && !(heldCount === 0 && granted[0]?.crashes);
  const receiptOf = (lease: LeaseUpdate): [string, LeaseReceipt] => {
    const [host = null, urls = []] = [hosts.get(lease.host), grants.get(lease.host)];
    const hasGotAll = isExhaustive && urls.length < (allowed.get(lease.host) ?? lease.wanted);
    const mayHaveMore = host !== null && isEmpty(lease) ? host.hasWork : hasNewWork(lease) && !hasGotAll;
    return [lease.host, { start: starts.get(lease.host) ?? null, host, granted: urls, mayHaveMore }];
  };
  const { withdrawn } = writer;
  return { leases: new Map(leases.map(receiptOf)), seen, withdrawn, cookies, limitLeft: kept, hasMore: inbox.hasMore };
}

/** Counts the URLs that are still assigned to the worker after this commit. */
function countHeld({ leases }: Batch, writer: UrlWriter): number {
  let count = 0;
  for (const { host, heldIds, finished } of leases)
    count += heldIds.length + (writer.mayWrite(host) ? 0 : finished.length);
  return count;
}

/**
 * Returns JSON that maps each host to the ids of the URLs assigned to this worker. If hosts are not shared between
 * workers (`hasOneLane`), a host that got no new URLs is left out, to save a write.
 */
function idsByHost(
  leases: readonly LeaseUpdate[],
  grants: ReadonlyMap<string, GrantedUrl[]>,
  hasOneLane: boolean,
): string {
  const changed = leases.filter(({ host, stage }) => stage !== "end" && (grants.has(host) || !hasOneLane));
  const idsOf = ({ host, heldIds }: LeaseUpdate): number[] =>
    heldIds.concat(grants.get(host)?.map(({ id }) => id) ?? []);
  return asJson(Object.fromEntries(changed.map((lease) => [lease.host, `{${idsOf(lease)}}`])));
}
