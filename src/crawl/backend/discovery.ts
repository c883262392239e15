/**
 * Adds URLs to the store and keeps their depths right.
 *
 * A URL's depth is its shortest distance over the links committed so far. That holds in whatever order pages finish,
 * because a shorter route lowers the depth of the URL and then, through the stored links, of every URL that it leads to.
 */

import type { FetchRank } from "../../store/rows/fetch-order.ts";
import { NO_TRAP_STATE, type Outcome, type Route, skipped, type UrlRow } from "../../store/rows/url-row.ts";
import { type SeenUrl, UNREACHED } from "../../store/tables/seen-cache.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { Identify } from "../../url/identity.ts";
import { isAsset } from "../../url/link.ts";
import { hostOf } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { improvedWithAssets, routesFrom } from "../rules/depth.ts";
import type { Exhaustion } from "../rules/exhaustion.ts";
import { type IncomingLink, judgeNewUrl, NAMED_SITEMAP, typedSeed, UNREACHED_ROUTE } from "../rules/incoming-link.ts";
import { dependsOnRoute, judge, type LinkRules, REVERSIBLE, rejudge } from "../rules/link-rules.ts";
import type { PatternYield } from "../rules/pattern-yield.ts";
import { Deferrals } from "./deferrals.ts";
import { SeedScope } from "./seed-scope.ts";
import { Twins } from "./twins.ts";

export interface DiscoveryOptions {
  identify: Identify;
  /** Null with `--breadth-first`. */
  patterns: PatternYield | null;
  /** Without it, every deferred URL is fetched in the end. */
  exhaustion?: Exhaustion | null;
  /** Nothing can be fetched again, so no response may be discarded. */
  isOffline?: boolean;
}

export class Discovery {
  /** Called when a URL becomes pending, or moves forward in the fetch order. */
  onPending: (host: string, rank: FetchRank) => void = () => {};
  readonly identify: Identify;
  readonly seeds: SeedScope;
  readonly deferrals: Deferrals | null;
  readonly #store: CrawlWriter;
  readonly #rules: LinkRules;
  readonly #isOffline: boolean;
  /** The least depth from which each was loaded. Most pages load the same few. */
  readonly #assetDepths = new BoundedMap<number, number>(10_000);
  readonly #twins: Twins;

  constructor(
    store: CrawlWriter,
    rules: LinkRules,
    { identify, patterns, exhaustion = null, isOffline = false }: DiscoveryOptions,
  ) {
    this.#store = store;
    this.#rules = rules;
    this.#isOffline = isOffline;
    this.identify = identify;
    this.seeds = new SeedScope(store, rules.scope);
    this.deferrals =
      patterns &&
      new Deferrals(store, patterns, exhaustion, {
        announce: (host, rank) => this.onPending(host, rank),
        reopen: (row) => this.#rejudge(row),
      });
    this.#twins = new Twins(store.urls, rules, (row) => this.#rejudge(row));
  }

  addSeed(url: string, isGuess = false): void {
    const key = this.identify(url);
    const seen = this.#store.urls.find(key);
    this.#follow(key, url, typedSeed(isGuess), seen);
    if (seen !== undefined) this.#store.urls.setGuess(seen.id, isGuess);
  }

  addSitemap(url: string): number {
    return this.follow(this.identify(url), url, NAMED_SITEMAP);
  }

  /** Adds the target of a link that may be followed, and gives its id. */
  follow(key: string, url: string, link: IncomingLink): number {
    const { urls } = this.#store;
    const seen = urls.find(key);
    // A redirect is followed as it is, since it often leads from one of a site's names to the other.
    const mayHaveTwin = (seen?.depth ?? UNREACHED) === UNREACHED && link.role === "page" && link.hops === 0;
    const twin = mayHaveTwin ? this.#twins.merge({ key, url }) : null;
    return twin ? this.#follow(twin.key, twin.url, link, urls.find(twin.key)) : this.#follow(key, url, link, seen);
  }

  #follow(key: string, url: string, link: IncomingLink, seen: SeenUrl | undefined): number {
    const { urls } = this.#store;
    if (seen === undefined) return this.#insert(key, url, link);
    // The URL that is requested is that of the first link that is followed, and not that of an earlier mention.
    if (seen.depth === UNREACHED) urls.respell(seen.id, key, url);
    if (seen.hasStaleStreak && !link.isStale) this.#endStaleStreak(urls.get(seen.id));
    if (link.depth < seen.depth || link.role !== "page") this.#improve(seen.id, link);
    return seen.id;
  }

  /** Adds the target of a reference that is recorded but not followed, and gives its id. */
  mention(key: string, url: string, outcome: Outcome): number {
    const { urls } = this.#store;
    return urls.find(key)?.id ?? urls.insert(key, url, UNREACHED_ROUTE, NO_TRAP_STATE, outcome);
  }

  /** Discards a URL's response, so that it is fetched again. */
  requeue(id: number): void {
    if (this.#isOffline) return;
    this.#store.requeue(id);
    const row = this.#store.urls.get(id);
    this.onPending(row.host, row);
  }

  /** Judges the unfetched URLs again if the options have changed. `options` is any text that changes with them. */
  applyRules(options: string, ignoreParams: string): void {
    const { metadata, urls } = this.#store;
    const before = metadata.get("judgedBy") ?? { rules: options, ignoreParams };
    if (before.ignoreParams !== ignoreParams) for (const row of urls.where("any")) this.#rekey(row);
    if (before.rules !== options) {
      for (const row of urls.where("undecidedSeed")) this.seeds.addStored(row);
      for (const row of urls.where("unfetched"))
        if (row.state === "pending" || row.role === "asset" || REVERSIBLE.has(row.reason)) this.#rejudge(row);
    }
    metadata.set("judgedBy", { rules: options, ignoreParams });
    this.applyScope();
  }

  /** Queues the URLs that were out of scope before the latest seeds came. Says whether there were such seeds. */
  applyScope(): boolean {
    if (!this.seeds.takeGrowth()) return false;
    for (const row of this.#store.urls.where("offSite")) this.#rejudge(row);
    return true;
  }

  /** Follows the links of the pages whose `nofollow` was obeyed. */
  liftNofollow(): void {
    const { urls, results } = this.#store;
    for (const id of results.allowFollowing()) this.followStored(urls.get(id));
  }

  /** Follows the links that are stored for a page, as if it had just been read. */
  followStored(row: UrlRow): void {
    for (const next of this.#routesFrom(row)) if (this.#mayImprove(...next)) this.#improve(...next);
    this.followAssets(row);
  }

  /** Queues the files that a page or style sheet loads, if the crawl wants those. They have its own depth. */
  followAssets({ id, depth }: UrlRow, known?: readonly number[]): void {
    if (!this.#rules.scope.hasAssets) return;
    for (const asset of known ?? this.#storedAssetsOf(id)) {
      if ((this.#assetDepths.get(asset) ?? Infinity) <= (depth ?? 0)) continue;
      this.#assetDepths.set(asset, depth ?? 0);
      this.#improve(asset, { role: "asset", depth: depth ?? 0, parentId: id, hops: 0 });
    }
  }

  #storedAssetsOf(id: number): number[] {
    const { targetIds, details } = this.#store.reader.linkDetails(id);
    return details.flatMap(([index, kind]) => (isAsset(kind) ? (targetIds[index] as number) : []));
  }

  readonly #urlOf = (id: number): string => this.#store.urls.get(id).url;

  #insert(key: string, url: string, link: IncomingLink): number {
    const { outcome, trapState } = judgeNewUrl({ key, url }, link, this.#rules, this.#urlOf);
    const isPending = outcome.state === "pending";
    const deferral = isPending ? this.#deferralOf(key, link) : 0;
    const id = this.#store.urls.insert(key, url, link, trapState, deferral > 0 ? { ...outcome, deferral } : outcome);
    if (link.role === "seed") this.seeds.add({ url, hops: link.hops, covers: null });
    if (isPending)
      this.onPending(hostOf(url), {
        id,
        depth: link.depth,
        hops: link.hops,
        priority: outcome.priority ?? 0,
        deferral,
      });
    return id;
  }

  #rejudge(row: UrlRow): void {
    const { urls } = this.#store;
    const outcome = rejudge(row, this.#rules, this.#urlOf);
    const { priority = 0 } = outcome;
    if (outcome.state !== row.state || outcome.rule !== row.rule) urls.setOutcome(row.id, outcome);
    if (outcome.state !== "pending") return;
    if (priority !== row.priority) urls.setPriority(row.id, priority);
    const deferral = row.state === "pending" && this.deferrals ? row.deferral : this.#deferralOf(row.key, row);
    if (deferral !== row.deferral) urls.setDeferral(row.id, deferral);
    this.onPending(row.host, { ...row, priority, deferral });
  }

  #deferralOf(key: string, { role }: Route): number {
    return role === "page" ? (this.deferrals?.ofFound(key) ?? 0) : 0;
  }

  #endStaleStreak(row: UrlRow): void {
    this.#store.urls.reroute({ ...row, staleStreak: 0 });
    if (row.reason === "trap") this.#rejudge(row);
  }

  /** Gives a URL a better route, and passes that on to the URLs that it leads to, breadth-first. */
  #improve(firstId: number, firstRoute: Route): void {
    const { urls, results } = this.#store;
    const queue: Array<[number, Route]> = [[firstId, firstRoute]];
    for (const [id, route] of queue) {
      const before = urls.get(id);
      const row = improvedWithAssets(
        before,
        route,
        () => judge(before.url, route, this.#rules, this.#urlOf).state === "pending",
      );
      if (row === null) continue;
      urls.reroute(row);
      const hasNewRole = row.role !== before.role;
      const isOrWasAsset = hasNewRole && (row.role === "asset" || before.role === "asset");
      if (row.role === "seed" && (hasNewRole || row.hops < before.hops)) this.seeds.addStored(row);
      if (row.state === "pending" || (row.state === "skipped" && (dependsOnRoute(before) || isOrWasAsset)))
        this.#rejudge(row);
      // Its body was dropped when it was fetched as a page, and in its new role it may be read as a sitemap.
      else if (hasNewRole && row.state === "done" && results.isUnread(id)) this.requeue(id);
      else for (const next of this.#routesFrom(row)) if (this.#mayImprove(...next)) queue.push(next);
    }
  }

  #mayImprove(id: number, route: Route): boolean {
    return route.role !== "page" || (route.depth ?? Infinity) < this.#store.urls.depthOf(id);
  }

  #routesFrom(row: UrlRow): Generator<[number, Route]> {
    return routesFrom(row, this.#store.results.outgoingLinksOf(row.id));
  }

  /** Called after `--ignore-params` has changed. Of two URLs that now have the same key, the earlier one keeps it. */
  #rekey(row: UrlRow): void {
    const { urls } = this.#store;
    const key = this.identify(row.url);
    if (urls.rekey(row, key)) {
      if (row.reason === "same-page") this.#rejudge(row);
    } else if (row.state === "pending" || row.state === "skipped") {
      urls.setOutcome(row.id, skipped("same-page", `--ignore-params: the same page as ${key}`));
    }
  }
}
