/**
 * Writes to a shared crawl. Each transaction first locks the crawl's row, so transactions run one after another as on one
 * machine. That is what keeps ids dense, the limit exact and depths shortest.
 */

import { improved, routesFrom } from "../crawl/rules/depth.ts";
import { dependsOnRoute, type LinkRules, rejudge } from "../crawl/rules/link-rules.ts";
import { mergeWithTwin } from "../crawl/rules/two-names.ts";
import type { Settings } from "../options/resolve.ts";
import type { StopReason } from "../store/metadata.ts";
import type { OutgoingLinks } from "../store/result-table.ts";
import { isTypedSeed, type Outcome, type Route, type UrlRow } from "../store/url-row.ts";
import { underOtherName } from "../url/www.ts";
import { SitewalkError } from "../util/errors.ts";
import { asJsonb, type Query } from "./postgres.ts";
import { digestOf, type SharedUrl, type StoredUrl, urlFromStored, urlToStored } from "./stored-rows.ts";

export interface CrawlRow {
  id: number;
  name: string;
  uuid: string;
  state: "running" | Exclude<StopReason, "interrupted">;
  options: Partial<Settings>;
  secrets: string[];
  lanes: number;
  /** Counts the changes of its options and typed seeds, at each of which workers rebuild their context. */
  edition: number;
  limit: number;
  fetched: number;
  urlCount: number;
  seedCount: number;
  judgedSeedCount: number;
  actionsJudged: boolean;
  commit: number;
  startedAt: Date;
}

const CHANGING = `key, digest, url, host, role, state, reason, rule, depth, "parentId", hops, barren, priority, deferral,
  covers, revisits, attempts, "isCounted", failures, turn, commit`;

/** The link rules read the parent's URL of a sitemap and of a seed's redirect. */
function parentsNeededBy(routes: readonly Route[]): number[] {
  return routes.flatMap(({ role, parentId }) => (role === "page" || parentId === null ? [] : parentId));
}

/** Null for a URL that is not to be merged with its twin, such as a redirect's target. */
function twinKeyOf({ key, url, role, hops, depth }: UrlRow, { scope }: LinkRules): string | null {
  return role === "page" && hops === 0 && depth !== null && scope.nameOf(url) !== null ? underOtherName(key) : null;
}

/** One locked transaction. URLs are changed in memory, and written together by `flush`. */
export class CrawlTransaction {
  readonly query: Query;
  readonly crawl: CrawlRow;
  readonly #stored = new Map<number, SharedUrl>();
  readonly #changed = new Map<number, SharedUrl>();

  static async lock(query: Query, id: number): Promise<CrawlTransaction> {
    const [crawl] = await query<CrawlRow>("UPDATE crawls SET commit = commit + 1 WHERE id = $1 RETURNING *", id);
    if (crawl === undefined) throw new SitewalkError("not-found", "The shared crawl has been deleted.");
    return new CrawlTransaction(query, crawl);
  }

  private constructor(query: Query, crawl: CrawlRow) {
    this.query = query;
    this.crawl = crawl;
  }

  /** Reads URLs for `get`. The condition's parameters start at $2. */
  async load(condition: string, ...parameters: unknown[]): Promise<SharedUrl[]> {
    const sql = `SELECT * FROM urls WHERE crawl = $1 AND ${condition}`;
    const rows = (await this.query<StoredUrl>(sql, this.crawl.id, ...parameters)).map(urlFromStored);
    for (const row of rows) this.#stored.set(row.id, row);
    await this.loadIds(parentsNeededBy(rows));
    return rows;
  }

  async loadIds(ids: readonly number[]): Promise<void> {
    const missing = ids.filter((id) => !this.#stored.has(id) && !this.#changed.has(id));
    if (missing.length > 0) await this.load("id = ANY($2)", missing);
  }

  get(id: number): SharedUrl {
    return this.#changed.get(id) ?? (this.#stored.get(id) as SharedUrl);
  }

  change(id: number, changes: Partial<SharedUrl>): void {
    this.#changed.set(id, { ...this.get(id), ...changes });
  }

  /** Applies the same link rules as a crawl on one machine. The row must have been loaded. */
  judge(row: UrlRow, rules: LinkRules): Outcome {
    return rejudge(row, rules, (id) => this.get(id).url);
  }

  /** Adds the URLs that are new, gives the others any better route, and returns the ids of all. */
  async addUrls(found: readonly UrlRow[], rules: LinkRules): Promise<number[]> {
    if (found.length === 0) return [];
    const stored = await this.load(
      "digest = ANY($2)",
      found.flatMap((row) => [row.key, twinKeyOf(row, rules) ?? row.key].map(digestOf)),
    );
    const idsByKey = new Map(stored.map(({ id }) => [this.get(id).key, id]));
    const routes: Array<[number, Route]> = [];
    const ids = found.map((linked) => {
      const row = this.#mergeWithTwin(linked, idsByKey, rules);
      const id = idsByKey.get(row.key) ?? ++this.crawl.urlCount;
      if (!idsByKey.has(row.key)) {
        idsByKey.set(row.key, id);
        this.#changed.set(id, { ...row, id, attempts: 0, isCounted: false, failures: [], lease: null });
        return id;
      }
      const known = this.get(id);
      if (row.reason === "action" && !isTypedSeed(known) && (known.state === "pending" || known.state === "skipped"))
        this.change(id, { state: row.state, reason: row.reason, rule: row.rule });
      if (row.depth !== null) {
        const { depth, staleStreak, reason } = known;
        if (depth === null) this.change(id, { url: row.url });
        if (staleStreak > 0 && row.staleStreak === 0 && row.family !== null)
          this.change(id, { staleStreak: 0, ...(reason === "trap" && this.judge(this.get(id), rules)) });
        routes.push([id, row]);
      }
      return id;
    });
    await this.improve(routes, rules);
    return ids;
  }

  /** Gives the URL that stands for a newly found one: itself, or its twin under the site's other name. */
  #mergeWithTwin(row: UrlRow, idsByKey: Map<string, number>, rules: LinkRules): UrlRow {
    const twinKey = twinKeyOf(row, rules) ?? "";
    const [ownId, twinId] = [idsByKey.get(row.key), idsByKey.get(twinKey)];
    const name = rules.scope.nameOf(row.url);
    if (twinId === undefined || name === null || (ownId !== undefined && this.get(ownId).depth !== null)) return row;
    const twin = this.get(twinId);
    const merge = mergeWithTwin(name, { ...twin, isPage: twin.isCounted }, rules.hasCredentials);
    if (merge === "use") return { ...row, key: twin.key, url: twin.url, host: twin.host };
    if (merge === "rename" && ownId === undefined && twin.lease === null) {
      this.change(twinId, { key: row.key, url: row.url, host: row.host });
      idsByKey.delete(twinKey);
      idsByKey.set(row.key, twinId);
    }
    return row;
  }

  /** Passes better routes on to the URLs that they lead to, one level at a time. */
  async improve(first: Array<[number, Route]>, rules: LinkRules): Promise<void> {
    for (let routes = first; routes.length > 0; ) {
      await this.loadIds([...routes.map(([id]) => id), ...parentsNeededBy(routes.map(([, route]) => route))]);
      const fetched: number[] = [];
      for (const [id, route] of routes) {
        const before = this.get(id);
        const row = improved(before, route);
        if (row === null) continue;
        this.change(
          id,
          row.state === "skipped" && dependsOnRoute(before) ? { ...row, ...this.judge(row, rules) } : row,
        );
        if (row.state === "done") fetched.push(id);
      }
      routes = await this.routesFrom(fetched);
    }
  }

  async routesFrom(ids: readonly number[]): Promise<Array<[number, Route]>> {
    if (ids.length === 0) return [];
    const sql = `
      SELECT id, "redirectId", coalesce("clickCost", 0) AS "clickCost",
        targets[1 : CASE WHEN "clickCost" IS NULL THEN 0 ELSE clicks END] AS "clickIds"
      FROM results WHERE crawl = $1 AND id = ANY($2)`;
    const rows = await this.query<OutgoingLinks & { id: number }>(sql, this.crawl.id, ids);
    return rows.flatMap((outgoing) => [...routesFrom(this.get(outgoing.id), outgoing)]);
  }

  async flush(): Promise<void> {
    const { crawl } = this;
    // In the order of their ids, so that a key is given up before it is taken again.
    const rows = [...this.#changed.values()].sort((a, b) => a.id - b.id);
    if (rows.length === 0) return;
    for (const row of rows) {
      const before = this.#stored.get(row.id);
      crawl.fetched += Number(row.isCounted) - Number(before?.isCounted ?? false);
      if (row.role === "seed" && (before?.role !== "seed" || before.covers !== row.covers)) crawl.seedCount++;
      this.#stored.set(row.id, row);
    }
    this.#changed.clear();
    await this.query(
      `WITH counted AS (UPDATE crawls SET fetched = $2, "urlCount" = $3, "seedCount" = $4 WHERE id = $1),
      announced AS (
        INSERT INTO hosts (crawl, name) SELECT $1, unnest($5::text[])
        ON CONFLICT (crawl, name) DO UPDATE SET "hasWork" = true WHERE NOT hosts."hasWork")
      INSERT INTO urls SELECT * FROM jsonb_populate_recordset(NULL::urls, $6)
      ON CONFLICT (crawl, id) DO UPDATE SET (${CHANGING}) = (${CHANGING.replace(/[\w"]+/g, "excluded.$&")})`,
      crawl.id,
      crawl.fetched,
      crawl.urlCount,
      crawl.seedCount,
      [...new Set(rows.filter(({ state }) => state === "pending").map(({ host }) => host))],
      asJsonb(rows.map((row) => ({ ...urlToStored(row), crawl: crawl.id, commit: crawl.commit }))),
    );
  }
}
