/**
 * What a host lease reads from the shared crawl and writes to it. In the schema, a lease is called a turn.
 *
 * Only a lane's latest lease may commit, so a frozen worker that wakes up changes nothing. A batch holds new states and
 * never increments, so a batch that is sent twice changes nothing either.
 */
import { isCrashSuspect } from "../crawl/frontier/crash-suspects.ts";
import type { LinkRules } from "../crawl/rules/link-rules.ts";
import type { PortableResult } from "../store/copier.ts";
import { FETCH_ORDER } from "../store/fetch-order.ts";
import type { Hold } from "../store/metadata.ts";
import { type CrawlRow, CrawlTransaction } from "./crawl-transaction.ts";
import { type PageChanges, storePages } from "./lease-pages.ts";
import { asJsonb, type Postgres } from "./postgres.ts";
import {
  resultFromStored,
  resultToStored,
  type SharedUrl,
  type StoredResult,
  type StoredUrl,
  urlFromStored,
} from "./stored-rows.ts";

export interface HostLease {
  id: string;
  crawl: number;
  host: string;
  lane: number;
}

export interface Canary {
  url: string;
  result: PortableResult;
}

export interface LeaseStart {
  crawl: CrawlRow;
  /** The server's clock less `performance.now()`. */
  clockOffset: number;
  /** How long ago the previous lease last committed, if it never ended. */
  silentMs: number | null;
  canary: Canary | null;
  robots: Array<{ origin: string; file: Buffer }>;
}

export interface Batch extends PageChanges {
  robots: LeaseStart["robots"];
  hold: Hold | null;
  /** How long the host is to be left alone. */
  pauseMs: number;
  /** How many URLs the lease would like to hold; or that it ends. */
  wanted: number | "end";
}

/** `isOwnLink`: the page that leads to it is on its own host. */
export type GrantedUrl = SharedUrl & { isOwnLink?: boolean };

const GRANTED = `*, host = (SELECT host FROM urls p WHERE p.crawl = urls.crawl AND p.id = urls."parentId") AS "isOwnLink"`;

export interface Receipt {
  /** In the order of `found`. */
  foundIds: number[];
  /** All that the lease holds now. */
  granted: GrantedUrl[];
  waitMs: number;
  isHeld: boolean;
}

const millisecondsOf = (interval: string): string => `(1000 * extract(epoch FROM ${interval}))::float8`;
const WAIT_MS = `${millisecondsOf('"nextAt" - clock_timestamp()')} AS "waitMs"`;

export function beginLease(db: Postgres, { id, crawl, host, lane }: HostLease): Promise<LeaseStart> {
  return db.transaction(async (query) => {
    const transaction = await CrawlTransaction.lock(query, crawl);
    const [last] = await query<{ id: string; silentMs: number }>(
      `DELETE FROM turns WHERE (crawl, host, lane) = ($1, $2, $3)
      RETURNING id, ${millisecondsOf('clock_timestamp() - "seenAt"')} AS "silentMs"`,
      crawl,
      host,
      lane,
    );
    if (last)
      await query("UPDATE urls SET turn = NULL, crashes = crashes + 1 WHERE crawl = $1 AND turn = $2", crawl, last.id);
    const [state] = await query<{ canary: { url: string; result: StoredResult } | null; clock: number }>(
      `WITH begun AS (INSERT INTO turns VALUES ($1, $2, $3, $4))
      SELECT witness AS canary, ${millisecondsOf("clock_timestamp()")} AS clock FROM hosts WHERE crawl = $1 AND name = $2`,
      crawl,
      host,
      lane,
      id,
    );
    const clockOffset = (state?.clock ?? Date.now()) - performance.now();
    const fresh = "SELECT origin, file FROM robots WHERE crawl = $1 AND host = $2 AND at > now() - interval '1 day'";
    const robots = await query<LeaseStart["robots"][number]>(fresh, crawl, host);
    return {
      clockOffset,
      canary: state?.canary ? { ...state.canary, result: resultFromStored(state.canary.result) } : null,
      crawl: transaction.crawl,
      silentMs: last?.silentMs ?? null,
      robots,
    };
  });
}

/** Null if another lease has taken the lane. */
export function commitBatch(db: Postgres, lease: HostLease, batch: Batch, rules: LinkRules): Promise<Receipt | null> {
  return db.transaction(async (query) => {
    const transaction = await CrawlTransaction.lock(query, lease.crawl);
    // The crawl has been given credentials meanwhile, and these pages were not read for action links.
    if (transaction.crawl.actionsJudged && !rules.avoidsActions) return null;
    const renewed = await query(`UPDATE turns SET "seenAt" = clock_timestamp() WHERE id = $1 RETURNING id`, lease.id);
    if (renewed.length === 0) return null;
    const foundIds = await storePages(transaction, batch, rules);
    const host = await storeHost(transaction, lease, batch);
    if (batch.wanted === "end") await endLease(transaction, lease);
    const granted = batch.wanted === "end" ? [] : await grant(transaction, lease, host.isHeld ? 0 : batch.wanted);
    return { foundIds, granted, ...host };
  });
}

async function storeHost(
  { query }: CrawlTransaction,
  { crawl, host }: HostLease,
  { robots, hold, pauseMs, settled }: Batch,
): Promise<Pick<Receipt, "waitMs" | "isHeld">> {
  for (const { origin, file } of robots) {
    await query(
      "INSERT INTO robots VALUES ($1, $2, $3, $4) ON CONFLICT (crawl, host, origin) DO UPDATE SET file = $4, at = now()",
      crawl,
      host,
      origin,
      file,
    );
  }
  const good = settled.findLast(({ result }) => result?.page && !result.page.isBlockPage && result.redirectId === null);
  const bare = { targets: [], details: [], clicks: 0, canonicalId: null };
  const [state] = await query<Pick<Receipt, "waitMs" | "isHeld">>(
    `UPDATE hosts SET hold = coalesce(hold, $3), witness = coalesce($4, witness),
      "nextAt" = greatest("nextAt", clock_timestamp() + $5 * interval '1 ms')
    WHERE crawl = $1 AND name = $2 RETURNING ${WAIT_MS}, hold IS NOT NULL AS "isHeld"`,

    crawl,
    host,
    hold && asJsonb(hold),
    good && asJsonb({ url: good.url.url, result: resultToStored({ ...(good.result as PortableResult), ...bare }) }),
    pauseMs,
  );
  return state as NonNullable<typeof state>;
}

/** Tops the lease's URLs up to `wanted`, as far as the limit has room. */
async function grant({ query, crawl }: CrawlTransaction, lease: HostLease, wanted: number): Promise<SharedUrl[]> {
  const urls = async (sql: string, ...parameters: unknown[]): Promise<SharedUrl[]> =>
    (await query<StoredUrl>(sql, ...parameters)).map(urlFromStored);
  const claims = await urls(`SELECT ${GRANTED} FROM urls WHERE crawl = $1 AND turn = $2`, crawl.id, lease.id);
  if (claims.length >= wanted || crawl.state !== "running") return claims;
  const next = await urls(
    `SELECT ${GRANTED} FROM urls WHERE crawl = $1 AND host = $2 AND state = 'pending' AND turn IS NULL
    ORDER BY ${FETCH_ORDER}
    LIMIT CASE WHEN $4::int IS NULL THEN $3::int
      ELSE greatest(0, least($3, $4 - (SELECT count(*) FROM urls WHERE crawl = $1 AND turn IS NOT NULL))) END`,
    crawl.id,
    lease.host,
    wanted - claims.length,
    crawl.limit === 0 ? null : crawl.limit - crawl.fetched,
  );
  // A crash counts against every URL of its lease, so crash suspects are granted one at a time.
  const added = [...claims, ...next].some(isCrashSuspect) ? next.slice(0, claims.length === 0 ? 1 : 0) : next;
  if (added.length > 0)
    await query(
      "UPDATE urls SET turn = $2 WHERE crawl = $1 AND id = ANY($3)",
      crawl.id,
      lease.id,
      added.map(({ id }) => id),
    );
  return [...claims, ...added];
}

async function endLease({ query }: CrawlTransaction, { id, crawl, host }: HostLease): Promise<void> {
  await query(
    `WITH ended AS (DELETE FROM turns WHERE id = $3), freed AS (UPDATE urls SET turn = NULL WHERE crawl = $1 AND turn = $3)
    UPDATE hosts SET "offeredAt" = NULL,
      "hasWork" = EXISTS (SELECT FROM urls WHERE crawl = $1 AND host = $2 AND state = 'pending')
    WHERE crawl = $1 AND name = $2`,
    crawl,
    host,
    id,
  );
}
