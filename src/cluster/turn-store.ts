/**
 * What a turn reads from, and writes to, the shared crawl.
 *
 * Only a lane's latest turn may commit, so a worker that comes back from the dead changes nothing. A batch states how
 * things are and never by how much they changed, so one that is sent twice changes nothing either.
 */

import { CRASHES_BEFORE_ISOLATION } from "../crawl/schedule/admission.ts";
import type { PortableResult, PortableUrl } from "../store/copier.ts";
import type { Hold } from "../store/notes.ts";
import type { Route, UrlRow } from "../store/url-row.ts";
import { type CrawlRow, Ledger, type Rules, type SharedUrl } from "./ledger.ts";
import { asJsonb, type Postgres } from "./postgres.ts";
import { storePages } from "./turn-pages.ts";

export interface Turn {
  id: string;
  crawl: number;
  host: string;
  lane: number;
}

export interface Witness {
  url: string;
  result: PortableResult;
}

export interface Opening {
  crawl: CrawlRow;
  /** The server's clock less `performance.now()`. */
  clockOffset: number;
  /** How long ago the turn before was last heard of, if it never ended. */
  silentMs: number | null;
  witness: Witness | null;
  robots: Array<{ origin: string; file: Buffer }>;
}

export interface Batch {
  /** URLs that pages led to. Their `id`s are the turn's own, and their `parentId`s are shared ones. */
  found: UrlRow[];
  /** The turn's best routes to URLs that it was granted, by shared id. */
  routes: Array<[number, Route]>;
  /** URLs that the turn was granted. Their results name other URLs by the turn's own ids. */
  settled: Array<{ sharedId: number; url: PortableUrl; result: PortableResult | null; packed: Buffer | null }>;
  /** The shared ids that are known already, by the turn's own. */
  sharedIds: ReadonlyMap<number, number>;
  robots: Opening["robots"];
  hasCookiesFor(url: string): boolean;
  hold: Hold | null;
  /** How long the host is to be left alone. */
  pauseMs: number;
  /** How many URLs the turn would like to hold; or that it ends. */
  wanted: number | "end";
}

export interface Receipt {
  /** In the order of `found`. */
  foundIds: number[];
  /** All that the turn holds now. */
  granted: SharedUrl[];
  waitMs: number;
  isHeld: boolean;
}

const millisecondsOf = (interval: string): string => `(1000 * extract(epoch FROM ${interval}))::float8`;
const WAIT_MS = `${millisecondsOf('"nextAt" - clock_timestamp()')} AS "waitMs"`;

export function beginTurn(db: Postgres, { id, crawl, host, lane }: Turn): Promise<Opening> {
  return db.transaction(async (query) => {
    const ledger = await Ledger.lock(query, crawl);
    const [last] = await query<{ id: string; silentMs: number }>(
      `DELETE FROM turns WHERE (crawl, host, lane) = ($1, $2, $3)
      RETURNING id, ${millisecondsOf('clock_timestamp() - "seenAt"')} AS "silentMs"`,
      crawl,
      host,
      lane,
    );
    if (last)
      await query("UPDATE urls SET turn = NULL, crashes = crashes + 1 WHERE crawl = $1 AND turn = $2", crawl, last.id);
    const [state] = await query<Pick<Opening, "witness"> & { clock: number }>(
      `WITH begun AS (INSERT INTO turns VALUES ($1, $2, $3, $4))
      SELECT witness, ${millisecondsOf("clock_timestamp()")} AS clock FROM hosts WHERE crawl = $1 AND name = $2`,
      crawl,
      host,
      lane,
      id,
    );
    const clockOffset = (state?.clock ?? Date.now()) - performance.now();
    const fresh = "SELECT origin, file FROM robots WHERE crawl = $1 AND host = $2 AND at > now() - interval '1 day'";
    const robots = await query<Opening["robots"][number]>(fresh, crawl, host);
    return {
      clockOffset,
      witness: state?.witness ?? null,
      crawl: ledger.crawl,
      silentMs: last?.silentMs ?? null,
      robots,
    };
  });
}

/** Null if another turn has taken the lane. */
export function commitBatch(db: Postgres, turn: Turn, batch: Batch, rules: Rules): Promise<Receipt | null> {
  return db.transaction(async (query) => {
    const ledger = await Ledger.lock(query, turn.crawl);
    // The crawl has been given credentials meanwhile, and these pages were not read for action links.
    if (ledger.crawl.actionsJudged && !rules.avoidsActions) return null;
    const heard = await query(`UPDATE turns SET "seenAt" = clock_timestamp() WHERE id = $1 RETURNING id`, turn.id);
    if (heard.length === 0) return null;
    const foundIds = await storePages(ledger, batch, rules);
    const host = await storeHost(ledger, turn, batch);
    if (batch.wanted === "end") await endTurn(ledger, turn);
    const granted = batch.wanted === "end" ? [] : await grant(ledger, turn, host.isHeld ? 0 : batch.wanted);
    return { foundIds, granted, ...host };
  });
}

async function storeHost(
  { query }: Ledger,
  { crawl, host }: Turn,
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
  const good = settled.findLast(({ result }) => result?.page && !result.page.isWall && result.redirectId === null);
  const bare = { targets: [], details: [], clicks: 0, canonicalId: null };
  const [state] = await query<Pick<Receipt, "waitMs" | "isHeld">>(
    `UPDATE hosts SET hold = coalesce(hold, $3), witness = coalesce($4, witness),
      "nextAt" = greatest("nextAt", clock_timestamp() + $5 * interval '1 ms')
    WHERE crawl = $1 AND name = $2 RETURNING ${WAIT_MS}, hold IS NOT NULL AS "isHeld"`,

    crawl,
    host,
    hold && asJsonb(hold),
    good && asJsonb({ url: good.url.url, result: { ...good.result, ...bare } }),
    pauseMs,
  );
  return state as NonNullable<typeof state>;
}

/** Tops the turn's URLs up to `wanted`, as far as the limit has room. */
async function grant({ query, crawl }: Ledger, turn: Turn, wanted: number): Promise<SharedUrl[]> {
  const claims = await query<SharedUrl>("SELECT * FROM urls WHERE crawl = $1 AND turn = $2", crawl.id, turn.id);
  if (claims.length >= wanted || crawl.state !== "running") return claims;
  const next = await query<SharedUrl>(
    `SELECT * FROM urls WHERE crawl = $1 AND host = $2 AND state = 'pending' AND turn IS NULL
    ORDER BY depth, hops DESC, id
    LIMIT CASE WHEN $4::int IS NULL THEN $3::int
      ELSE greatest(0, least($3, $4 - (SELECT count(*) FROM urls WHERE crawl = $1 AND turn IS NOT NULL))) END`,
    crawl.id,
    turn.host,
    wanted - claims.length,
    crawl.limit === 0 ? null : crawl.limit - crawl.fetched,
  );
  // A crash is held against every URL of its turn, so those under suspicion are granted one at a time.
  const isSuspect = ({ crashes }: SharedUrl): boolean => crashes >= CRASHES_BEFORE_ISOLATION;
  const added = [...claims, ...next].some(isSuspect) ? next.slice(0, claims.length === 0 ? 1 : 0) : next;
  if (added.length > 0)
    await query(
      "UPDATE urls SET turn = $2 WHERE crawl = $1 AND id = ANY($3)",
      crawl.id,
      turn.id,
      added.map(({ id }) => id),
    );
  return [...claims, ...added];
}

async function endTurn({ query }: Ledger, { id, crawl, host }: Turn): Promise<void> {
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
