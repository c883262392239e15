import { hostOf } from "../../url/resolve.ts";
import type { Bytes } from "../../util/byte-writer.ts";
import { statementCache } from "../folder/database.ts";
import { FETCH_ORDER } from "../rows/fetch-order.ts";
import type { Outcome, Route, TrapState, UrlRow } from "../rows/url-row.ts";
import type { Database } from "../sqlite/driver.ts";
import { DepthCache, SeenCache, type SeenUrl, UNREACHED } from "./seen-cache.ts";
import { CLICK_DEPTH, CONDITIONS, IS_UNREACHED, ROW, rowOf } from "./url-columns.ts";

export interface StoredState extends Pick<UrlRow, "id" | "url" | "role" | "hops" | "state"> {
  isPage: 0 | 1;
}

const FIND = `SELECT id, ${CLICK_DEPTH}, barren FROM urls WHERE key = ?`;
const GET = `SELECT ${ROW} FROM urls WHERE id = ?`;
const GET_DEPTH = `SELECT ${CLICK_DEPTH} FROM urls WHERE id = ?`;
const FIRST_PENDING = `SELECT id FROM urls WHERE queue_state = 'pending' AND host = ? ORDER BY ${FETCH_ORDER} LIMIT ?`;
const INSERT = `
  INSERT INTO urls (
    key, spelling, host, role, depth, parent_id, hops, family, lineage, barren, state, reason, rule, priority, deferral, is_guess
  ) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;
const SET_DUE = `
  UPDATE urls SET standing = 'due', is_counted = 0, is_doubtful = 0, attempts = iif(${IS_UNREACHED}, 0, attempts) WHERE id = ?`;

/** Stores every URL seen, behind a bounded cache. The cache is never stale, since all writes go through this class. */
export class UrlTable {
  /** Goes up whenever any URL's key, depth or parent changes. Callers use it to detect that a row may be stale. */
  rerouteCount = 0;
  readonly #cache = new SeenCache();
  readonly #depths = new DepthCache();
  readonly #withdraw: (id: number) => void;
  readonly #prepared: ReturnType<typeof statementCache>;

  /** `withdraw` is called to remove a URL's earlier result when a refresh skips the URL. */
  constructor(db: Database, withdraw: (id: number) => void) {
    this.#prepared = statementCache(db);
    this.#withdraw = withdraw;
  }

  find(key: string): SeenUrl | undefined {
    const cached = this.#cache.get(key);
    if (cached !== undefined) return cached;
    const found = this.#prepared<[number, number | null, number]>(FIND).raw().get(key);
    return found && this.#remember(key, found[0], found[1], found[2]);
  }

  /** Looks a key up by its bytes. Unlike `find`, this checks only the cache. */
  findCached(bytes: Bytes, start: number, end: number): SeenUrl | undefined {
    return this.#cache.getAt(bytes, start, end);
  }

  /** Returns the URLs that led to a URL. If /a links to /b, which redirects to /c, the result for /c is [/a, /b]. */
  routeTo({ parentId, hops }: Route): string[] {
    const route: string[] = [];
    for (let id = parentId; id !== null && route.length <= hops; ) {
      const [url, next] = this.#prepared("SELECT url, parent_id FROM urls WHERE id = ?").raw().get(id) as [
        string,
        number | null,
      ];
      route.unshift(url);
      id = next;
    }
    return route;
  }

  get(id: number): UrlRow {
    const row = this.#prepared<unknown[]>(GET).raw().get(id);
    if (row === undefined) throw new Error(`No URL has the id ${id}`);
    return rowOf(row);
  }

  /** Returns a URL's state as queries see it. During a refresh, that may still be the state from before the refresh. */
  storedState(key: string): StoredState | undefined {
    const sql = `
      SELECT id, url, role, hops, state, hash NOTNULL AND redirect_id ISNULL AS isPage
      FROM urls LEFT JOIN results ON url_id = id WHERE key = ?`;
    return this.#prepared<StoredState>(sql).get(key);
  }

  depthOf(id: number): number {
    const depth = this.#depths.get(id) ?? this.#prepared<number | null>(GET_DEPTH).pluck().get(id) ?? UNREACHED;
    this.#depths.set(id, depth);
    return depth;
  }

  insert(key: string, url: string, route: Route, trapState: TrapState, outcome: Outcome): number {
    const { role, depth, parentId, hops } = route;
    const { lastInsertRowid } = this.#prepared(INSERT).run(
      key,
      url === key ? null : url,
      hostOf(url),
      role,
      depth,
      parentId,
      hops,
      trapState.family,
      trapState.lineage,
      trapState.staleStreak,
      outcome.state,
      outcome.reason,
      outcome.rule,
      outcome.priority ?? 0,
      outcome.deferral ?? 0,
      Number(route.isGuess ?? false),
    );
    return this.#remember(key, Number(lastInsertRowid), role === "asset" ? null : depth, trapState.staleStreak).id;
  }

  /** Writes the fields in which `row` differs from `before`. */
  update(before: UrlRow, row: UrlRow): void {
    const { id, key, url } = row;
    const differs = (...fields: Array<keyof UrlRow>): boolean => fields.some((field) => row[field] !== before[field]);
    if (differs("url"))
      this.#prepared("UPDATE urls SET spelling = ? WHERE id = ? AND depth IS NULL").run(key === url ? null : url, id);
    if (differs("role", "depth", "parentId", "hops", "staleStreak")) this.reroute(row);
    if (differs("state", "rule")) this.setOutcome(id, row);
    if (differs("priority")) this.#prepared("UPDATE urls SET priority = ? WHERE id = ?").run(row.priority, id);
    if (differs("deferral")) this.setDeferral(id, row.deferral);
    if (differs("isGuess"))
      this.#prepared("UPDATE urls SET is_guess = ? WHERE id = ? AND state = 'pending'").run(Number(row.isGuess), id);
  }

  reroute({ id, key, role, depth, parentId, hops, staleStreak }: UrlRow): void {
    this.rerouteCount++;
    const sql = "UPDATE urls SET role = ?, depth = ?, parent_id = ?, hops = ?, barren = ? WHERE id = ?";
    this.#prepared(sql).run(role, depth, parentId, hops, staleStreak, id);
    this.#remember(key, id, role === "asset" ? null : depth, staleStreak);
  }

  /** Sets a URL's state without a response, as when it is skipped. The URL then does not count toward `--limit`. */
  setOutcome(id: number, { state, reason, rule }: Outcome): void {
    const earlier = "SELECT 1 FROM urls WHERE id = ? AND standing IS NOT NULL AND state IN ('done', 'failed')";
    const hasEarlierResult = this.#prepared(earlier).get(id) !== undefined;
    if (hasEarlierResult && state === "pending") {
      this.setDue(id);
      return;
    }
    if (hasEarlierResult) this.#withdraw(id);
    const sql =
      "UPDATE urls SET state = ?, reason = ?, rule = ?, is_counted = 0, is_doubtful = 0, standing = NULL WHERE id = ?";
    this.#prepared(sql).run(state, reason, rule, id);
  }

  setRule(id: number, rule: string): void {
    this.#prepared("UPDATE urls SET rule = ? WHERE id = ?").run(rule, id);
  }

  setDeferral(id: number, deferral: number): void {
    this.#prepared("UPDATE urls SET deferral = ? WHERE id = ?").run(deferral, id);
  }

  setCovers(id: number, folder: string): void {
    this.#prepared("UPDATE urls SET covers = ? WHERE id = ?").run(folder, id);
  }

  /** Queues a fetched URL again. Queries still see the URL's earlier state until it has been fetched. */
  setDue(id: number): void {
    this.#prepared(SET_DUE).run(id);
  }

  finish(id: number, { state, reason, rule }: Outcome, countsTowardLimit: boolean): void {
    const sql =
      "UPDATE urls SET state = ?, reason = ?, rule = ?, is_counted = ?, attempts = attempts + 1, standing = NULL, is_guess = 0 WHERE id = ?";
    this.#prepared(sql).run(state, reason, rule, Number(countsTowardLimit), id);
  }

  /** Marks whether the URL's response may be a block page. A resumed crawl requests marked URLs again. */
  setSuspect(id: number, isSuspect: boolean): void {
    this.#prepared("UPDATE urls SET is_doubtful = ? WHERE id = ?").run(Number(isSuspect), id);
  }

  /** Changes a row's key and URL. Returns false if another row already has that key. */
  rekey(row: Pick<UrlRow, "id" | "key" | "url">, key: string): boolean {
    this.rerouteCount++;
    this.#cache.forget(row.key);
    const update = this.#prepared("UPDATE OR IGNORE urls SET key = ?, spelling = ?, host = ? WHERE id = ?");
    return update.run(key, key === row.url ? null : row.url, hostOf(row.url), row.id).changes > 0;
  }

  increment(id: number, counter: "attempts" | "revisits"): void {
    this.#prepared(`UPDATE urls SET ${counter} = ${counter} + 1 WHERE id = ?`).run(id);
  }

  /** Records that the process died while this URL was in flight. */
  countCrash(id: number): void {
    this.#prepared("UPDATE urls SET crashes = crashes + 1 WHERE id = ? AND queue_state = 'pending'").run(id);
  }

  resetCounters(id: number): void {
    this.#prepared("UPDATE urls SET crashes = 0, revisits = 0 WHERE id = ?").run(id);
  }

  pending(host: string, max: number): number[] {
    return this.#prepared<number>(FIRST_PENDING).pluck().all(host, max);
  }

  deferred(host: string): number[] {
    const sql = "SELECT id FROM urls WHERE queue_state = 'pending' AND host = ? AND deferral > 0";
    return this.#prepared<number>(sql).pluck().all(host);
  }

  *pendingSeedHosts(): Generator<string, void> {
    const sql =
      "SELECT id, host FROM urls WHERE role = 'seed' AND queue_state = 'pending' AND id > ? ORDER BY id LIMIT 500";
    const batch = this.#prepared<{ id: number; host: string }>(sql);
    for (let rows = batch.all(0); rows.length > 0; rows = batch.all(rows.at(-1)?.id ?? 0))
      for (const { host } of rows) yield host;
  }

  /** Yields the hosts that have pending URLs. It takes one index look-up per host, however many URLs there are. */
  *pendingHosts(): Generator<string, void> {
    const after = this.#prepared<string | null>(
      "SELECT min(host) FROM urls WHERE queue_state = 'pending' AND host > ?",
    ).pluck();
    for (let host = after.get(""); host; host = after.get(host)) yield host;
  }

  /** Yields the rows that match a condition. Rows are read in batches, so the caller may change them meanwhile. */
  *where(condition: keyof typeof CONDITIONS): Generator<UrlRow> {
    const sql = `SELECT ${ROW} FROM urls WHERE ${CONDITIONS[condition]} AND id > ? ORDER BY id LIMIT 1000`;
    const batch = this.#prepared<unknown[]>(sql).raw();
    for (let rows = batch.all(0); rows.length > 0; rows = batch.all(rows.at(-1)?.[0] as number)) yield* rows.map(rowOf);
  }

  #remember(key: string, id: number, depth: number | null, staleStreak: number): SeenUrl {
    const seen = { id, depth: depth ?? UNREACHED, hasStaleStreak: staleStreak > 0 };
    this.#cache.set(key, seen);
    this.#depths.set(id, seen.depth);
    return seen;
  }
}
