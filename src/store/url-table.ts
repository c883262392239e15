import { hostOf } from "../url/resolve.ts";
import type { Bytes } from "../util/byte-writer.ts";
import type { Database, Statement } from "./database.ts";
import { DepthCache } from "./depth-cache.ts";
import { SeenCache, type Sighting, UNREACHED } from "./seen-cache.ts";
import type { Fate, Route, Trail, UrlRow } from "./url-row.ts";

/** To the crawl, a URL that this pass has not reached is as one that was only ever mentioned. */
const IS_BEHIND = "standing <> 'due'";
const DEPTH = `iif(${IS_BEHIND}, NULL, depth)`;
const ROW = `
  id, key, spelling, host, iif(${IS_BEHIND}, 'page', role), iif(${IS_BEHIND}, 'skipped', queue_state),
  iif(standing IS NULL, reason, NULL), iif(standing IS NULL, rule, NULL), ${DEPTH},
  parent_id, hops, family, lineage, barren, revisits, crashes`;

/** From an array, which the driver builds in a third of the time that it takes for an object. */
function rowOf(values: unknown[]): UrlRow {
  const [
    id,
    key,
    spelling,
    host,
    role,
    state,
    reason,
    rule,
    depth,
    parentId,
    hops,
    family,
    lineage,
    barren,
    revisits,
    crashes,
  ] = values;
  const url = spelling ?? key;
  return {
    id,
    key,
    url,
    host,
    role,
    state,
    reason,
    rule,
    depth,
    parentId,
    hops,
    family,
    lineage,
    barren,
    revisits,
    crashes,
  } as UrlRow;
}

/** Every URL seen, on disk behind a bounded cache. The cache is exact because every write goes through here. */
export class UrlTable {
  /** Counts the changes of route, so that a row read earlier can be known to be still true. */
  rerouteCount = 0;
  readonly #db: Database;
  readonly #cache = new SeenCache();
  readonly #depths = new DepthCache();
  readonly #withdraw: (id: number) => void;
  readonly #hasEarlierResult: Statement<[number]>;
  readonly #setDue: Statement<[number]>;
  readonly #respell: Statement<[string | null, number]>;
  readonly #find: Statement<[string], [number, number | null, number]>;
  readonly #get: Statement<[number], unknown[]>;
  readonly #depth: Statement<[number], number | null>;
  readonly #insert: Statement<unknown[]>;
  readonly #setRoute: Statement<unknown[]>;
  readonly #setFate: Statement<unknown[]>;
  readonly #finish: Statement<unknown[]>;
  readonly #setDoubtful: Statement<[number, number]>;
  readonly #pending: Statement<[string, number], number>;

  /** `withdraw` takes back an earlier pass's result, when its URL is now refused. */
  constructor(db: Database, withdraw: (id: number) => void) {
    this.#db = db;
    this.#withdraw = withdraw;
    this.#hasEarlierResult = db.prepare(
      "SELECT 1 FROM urls WHERE id = ? AND standing IS NOT NULL AND state IN ('done', 'failed')",
    );
    this.#setDue = db.prepare(`
      UPDATE urls SET standing = 'due', is_counted = 0, is_doubtful = 0, attempts = iif(${IS_BEHIND}, 0, attempts)
      WHERE id = ?`);
    this.#respell = db.prepare("UPDATE urls SET spelling = ? WHERE id = ? AND depth IS NULL");
    this.#find = db
      .prepare<[string], [number, number | null, number]>(`SELECT id, ${DEPTH}, barren FROM urls WHERE key = ?`)
      .raw();
    this.#get = db.prepare<[number], unknown[]>(`SELECT ${ROW} FROM urls WHERE id = ?`).raw();
    this.#depth = db.prepare<[number], number | null>(`SELECT ${DEPTH} FROM urls WHERE id = ?`).pluck();
    this.#insert = db.prepare(`
      INSERT INTO urls (key, spelling, host, role, depth, parent_id, hops, family, lineage, barren, state, reason, rule)
      VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`);
    this.#setRoute = db.prepare(
      "UPDATE urls SET role = ?, depth = ?, parent_id = ?, hops = ?, barren = ? WHERE id = ?",
    );
    this.#setFate = db.prepare(
      "UPDATE urls SET state = ?, reason = ?, rule = ?, is_counted = ?, is_doubtful = 0, standing = NULL WHERE id = ?",
    );
    this.#finish = db.prepare(
      "UPDATE urls SET state = ?, reason = ?, rule = ?, is_counted = ?, attempts = attempts + 1, standing = NULL WHERE id = ?",
    );
    this.#setDoubtful = db.prepare("UPDATE urls SET is_doubtful = ? WHERE id = ?");
    this.#pending = db
      .prepare<[string, number], number>(
        "SELECT id FROM urls WHERE queue_state = 'pending' AND host = ? ORDER BY depth, hops DESC, id LIMIT ?",
      )
      .pluck();
  }

  find(key: string): Sighting | undefined {
    const cached = this.#cache.get(key);
    if (cached !== undefined) return cached;
    const found = this.#find.get(key);
    return found && this.#remember(key, found[0], found[1], found[2]);
  }

  /** As `find`, by the key's bytes and in the cache alone. */
  findCached(bytes: Bytes, start: number, end: number): Sighting | undefined {
    return this.#cache.getAt(bytes, start, end);
  }

  get(id: number): UrlRow {
    const row = this.#get.get(id);
    if (row === undefined) throw new Error(`No URL has the id ${id}`);
    return rowOf(row);
  }

  depthOf(id: number): number {
    const depth = this.#depths.get(id) ?? this.#depth.get(id) ?? UNREACHED;
    this.#depths.set(id, depth);
    return depth;
  }

  insert(key: string, url: string, route: Route, trail: Trail, fate: Fate): number {
    const { role, depth, parentId, hops } = route;
    const { lastInsertRowid } = this.#insert.run(
      key,
      url === key ? null : url,
      hostOf(url),
      role,
      depth,
      parentId,
      hops,
      trail.family,
      trail.lineage,
      trail.barren,
      fate.state,
      fate.reason,
      fate.rule,
    );
    return this.#remember(key, Number(lastInsertRowid), depth, trail.barren).id;
  }

  /** Stores the row's route and `barren` count. */
  reroute({ id, key, role, depth, parentId, hops, barren }: UrlRow): void {
    this.rerouteCount++;
    this.#setRoute.run(role, depth, parentId, hops, barren, id);
    this.#remember(key, id, depth, barren);
  }

  /** Takes over what another store knows of a URL. */
  adopt(row: UrlRow): void {
    const sql =
      "UPDATE urls SET spelling = nullif(?, key), family = ?, lineage = ?, revisits = ?, crashes = ? WHERE id = ?";
    this.#db.prepare(sql).run(row.url, row.family, row.lineage, row.revisits, row.crashes, row.id);
    this.reroute(row);
  }

  /** For a fate that no request of its own decided. It does not count toward the limit. */
  setFate(id: number, { state, reason, rule }: Fate): void {
    const hasEarlierResult = this.#hasEarlierResult.get(id) !== undefined;
    if (hasEarlierResult && state === "pending") {
      this.setDue(id);
      return;
    }
    if (hasEarlierResult) this.#withdraw(id);
    this.#setFate.run(state, reason, rule, 0, id);
  }

  /** Queues a fetched URL again. Readers see its earlier state until there is a new one. */
  setDue(id: number): void {
    this.#setDue.run(id);
  }

  /** Sets the URL to send for one that was only mentioned until now. */
  respell(id: number, key: string, url: string): void {
    this.#respell.run(key === url ? null : url, id);
  }

  /** For the fate that a request decided. */
  finish(id: number, { state, reason, rule }: Fate, countsTowardLimit: boolean): void {
    this.#finish.run(state, reason, rule, Number(countsTowardLimit), id);
  }

  /** A doubtful answer may have been the host's and not the page's; a resume asks again. */
  setDoubtful(id: number, isDoubtful: boolean): void {
    this.#setDoubtful.run(Number(isDoubtful), id);
  }

  /** Stores a new key, and the row's URL. False if another URL has that key. */
  rekey(row: Pick<UrlRow, "id" | "key" | "url">, key: string): boolean {
    this.rerouteCount++;
    this.#cache.forget(row.key);
    const update = this.#db.prepare("UPDATE OR IGNORE urls SET key = ?, spelling = ? WHERE id = ?");
    return update.run(key, key === row.url ? null : row.url, row.id).changes > 0;
  }

  increment(id: number, counter: "attempts" | "revisits"): void {
    this.#db.prepare(`UPDATE urls SET ${counter} = ${counter} + 1 WHERE id = ?`).run(id);
  }

  /** The process died while this URL was in flight. */
  countCrash(id: number): void {
    this.#db.prepare("UPDATE urls SET crashes = crashes + 1 WHERE id = ? AND queue_state = 'pending'").run(id);
  }

  /** Forgets what was held against a URL. */
  forgive(id: number): void {
    this.#db.prepare("UPDATE urls SET crashes = 0, revisits = 0 WHERE id = ?").run(id);
  }

  /** The ids of a host's shallowest pending URLs, in the order to fetch them. */
  pending(host: string, most: number): number[] {
    return this.#pending.all(host, most);
  }

  /** Hops from host to host in the index, so the time does not grow with the number of URLs. */
  *pendingHosts(): Generator<string> {
    const after = this.#db
      .prepare<[string], string | null>("SELECT min(host) FROM urls WHERE queue_state = 'pending' AND host > ?")
      .pluck();
    for (let host = after.get(""); host; host = after.get(host)) yield host;
  }

  /** Rows may be changed while this runs, since they are read in batches. */
  *where(condition: keyof typeof CONDITIONS): Generator<UrlRow> {
    const sql = `SELECT ${ROW} FROM urls WHERE ${CONDITIONS[condition]} AND id > ? ORDER BY id LIMIT 1000`;
    const batch = this.#db.prepare<[number], unknown[]>(sql).raw();
    for (let rows = batch.all(0); rows.length > 0; rows = batch.all(rows.at(-1)?.[0] as number)) yield* rows.map(rowOf);
  }

  #remember(key: string, id: number, depth: number | null, barren: number): Sighting {
    const sighting = { id, depth: depth ?? UNREACHED, isBarren: barren > 0 };
    this.#cache.set(key, sighting);
    this.#depths.set(id, sighting.depth);
    return sighting;
  }
}

const CONDITIONS = {
  any: "TRUE",
  seed: `role = 'seed' AND ${DEPTH} IS NOT NULL`,
  doubtful: "is_doubtful",
  failed: "state = 'failed' AND standing IS NULL",
  unfetched: `queue_state IN ('pending', 'skipped') AND ${DEPTH} IS NOT NULL`,
  offSite: "reason = 'out-of-scope' AND standing IS NULL",
};
