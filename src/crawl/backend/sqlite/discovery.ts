import type { FetchRank } from "../../../store/rows/fetch-order.ts";
import {
  NO_TRAP_STATE,
  type Outcome,
  type Route,
  type Spelling,
  skipped,
  type UrlRow,
} from "../../../store/rows/url-row.ts";
import { type SeenUrl, UNREACHED } from "../../../store/tables/seen-cache.ts";
import type { CrawlWriter } from "../../../store/writer.ts";
import type { Identify } from "../../../url/identity.ts";
import { isAsset } from "../../../url/link.ts";
import { hostOf } from "../../../url/resolve.ts";
import { BoundedMap } from "../../../util/bounded-map.ts";
import type { Bytes } from "../../../util/byte-writer.ts";
import {
  changesNothing,
  type IncomingLink,
  judgeNewUrl,
  NAMED_SITEMAP,
  typedSeed,
  UNREACHED_ROUTE,
} from "../../discovery/incoming-link.ts";
import { displaces, formerKey } from "../../discovery/redirect-chains.ts";
import { firstSitemaps, locationsToQueue, type SitemapGraph } from "../../discovery/sitemap-search.ts";
import type { TargetStore } from "../../discovery/targets.ts";
import { needsRefetch, routesFrom, type Transition, Transitions } from "../../discovery/transitions.ts";
import { mergeWithTwin, twinKeyOf } from "../../discovery/twins.ts";
import type { Exhaustion } from "../../rules/exhaustion.ts";
import { type LinkRules, REVERSIBLE } from "../../rules/link-rules.ts";
import type { PatternYield } from "../../rules/pattern-yield.ts";
import { Deferrals } from "./deferrals.ts";
import { SeedScope } from "./seed-scope.ts";

export interface DiscoveryOptions {
  identify: Identify;
  /** Learns which URL patterns to fetch last. It is null with `--breadth-first`. */
  patterns: PatternYield | null;
  /** Decides when to skip postponed URLs. If it is absent, they are all fetched eventually. */
  exhaustion?: Exhaustion | null;
  /** True when importing an archive. No URL is then queued again, since its response could not be fetched again. */
  isOffline?: boolean;
}

export class Discovery implements TargetStore<number> {
  /** Called when a URL becomes pending, or moves forward in the fetch order. */
  onPending: (host: string, rank: FetchRank) => void = () => {};
  readonly identify: Identify;
  readonly seeds: SeedScope;
  readonly deferrals: Deferrals | null;
  readonly #store: CrawlWriter;
  readonly #rules: LinkRules;
  readonly #isOffline: boolean;
  /** Maps an asset's id to the lowest depth of any page that loads it. Most pages load the same few assets. */
  readonly #assetDepths = new BoundedMap<number, number>(10_000);
  /** Caches the fetched URL to use for a link that differs from it only by "www.". */
  readonly #usedTwins = new BoundedMap<string, Spelling>(10_000);
  readonly #transitions: Transitions;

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
    this.#transitions = new Transitions(rules, this.#urlOf, (row) =>
      row.state === "pending" && this.deferrals ? row.deferral : this.#deferralOf(row.key, row),
    );
  }

  addSeed(url: string, isGuess = false): void {
    this.follow({ key: this.identify(url), url }, typedSeed(isGuess));
  }

  /** Adds URLs that the library's caller chose. They get the page's own depth, so that `--depth` never refuses them. */
  addFromPage(parentId: number, urls: readonly string[]): void {
    const link: IncomingLink = { role: "page", depth: this.#store.urls.get(parentId).depth ?? 0, parentId, hops: 0 };
    for (const url of urls) this.follow({ key: this.identify(url), url }, link);
  }

  beginSitemapSearch(origin: string, named: readonly string[] | null): void {
    const { metadata, passes } = this.#store;
    // If robots.txt names no sitemaps now, the earlier sitemaps are queued, so that their pages do not seem removed.
    const earlier = named?.length ? [] : passes.earlierSitemaps(origin);
    this.#addSitemaps([...firstSitemaps(origin, named ?? [], this.#rules.scope), ...earlier]);
    if (named !== null) metadata.set(`sitemaps ${origin}`, true);
  }

  /** Queues the next sitemap location to try. Commit this together with `row`, so that the search survives a crash. */
  continueSitemapSearch(row: UrlRow): void {
    const { urls, results } = this.#store;
    const graph: SitemapGraph = {
      find: (url) => {
        const seen = urls.find(this.identify(url));
        return seen && urls.get(seen.id);
      },
      get: (id) => urls.get(id),
      redirectOf: (id) => results.redirectOf(id),
      isSitemap: (id) => results.isSitemap(id),
      isUnread: (id) => results.isUnread(id),
    };
    this.#addSitemaps(locationsToQueue(row, graph, this.#rules));
  }

  #addSitemaps(urls: readonly string[]): void {
    for (const url of urls) this.follow({ key: this.identify(url), url }, NAMED_SITEMAP);
  }

  findCached(keys: Bytes, start: number, end: number): SeenUrl | undefined {
    return this.#store.urls.findCached(keys, start, end);
  }

  follow(linked: Spelling, link: IncomingLink): number {
    const { urls } = this.#store;
    const own = urls.find(linked.key);
    const twin = (own?.depth ?? UNREACHED) === UNREACHED ? this.#mergeWithTwin(linked, link) : null;
    const [spelling, seen] = twin ? [twin, urls.find(twin.key)] : [linked, own];
    if (seen === undefined) return this.#insert(spelling, link);
    if (changesNothing(seen, link)) return seen.id;
    const before = urls.get(seen.id);
    this.#improveAll(this.#apply(before, this.#transitions.follow(before, spelling.url, link)));
    return seen.id;
  }

  followRedirect(target: Spelling, link: IncomingLink, from: UrlRow): number {
    const { urls, results } = this.#store;
    const known = urls.find(target.key);
    const earlier = known && urls.get(known.id);
    if (earlier && displaces({ url: target.url, fromId: from.id }, earlier, results))
      urls.rekey(earlier, formerKey(earlier));
    return this.follow(target, link);
  }

  mention({ key, url }: Spelling, outcome: Outcome): number {
    const { urls } = this.#store;
    return urls.find(key)?.id ?? urls.insert(key, url, UNREACHED_ROUTE, NO_TRAP_STATE, outcome);
  }

  requeue(id: number): void {
    if (this.#isOffline) return;
    this.#store.requeue(id);
    const row = this.#store.urls.get(id);
    this.onPending(row.host, row);
  }

  /** Checks the unfetched URLs against the link rules again if the options have changed since the last run. */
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

  /** Queues the URLs that new seeds have brought into scope. Returns whether there were such seeds. */
  applyScope(): boolean {
    if (!this.seeds.takeGrowth()) return false;
    for (const row of this.#store.urls.where("offSite")) this.#rejudge(row);
    return true;
  }

  /** Follows the links that earlier runs left unfollowed because their page said `nofollow`. */
  liftNofollow(): void {
    const { urls, results } = this.#store;
    for (const id of results.allowFollowing()) this.followStored(urls.get(id));
  }

  /** Follows the links that are stored for a page, as if it had just been read. */
  followStored(row: UrlRow): void {
    this.#improveAll(this.#betterRoutesFrom(row));
    this.followAssets(row);
  }

  /** Queues the assets of a page or style sheet, if the crawl wants assets. They get the same depth as the page. */
  followAssets({ id, depth }: UrlRow, known?: readonly number[]): void {
    if (!this.#rules.scope.hasAssets) return;
    for (const asset of known ?? this.#storedAssetsOf(id)) {
      if ((this.#assetDepths.get(asset) ?? Infinity) <= (depth ?? 0)) continue;
      this.#assetDepths.set(asset, depth ?? 0);
      this.#improveAll([[asset, { role: "asset", depth: depth ?? 0, parentId: id, hops: 0 }]]);
    }
  }

  #storedAssetsOf(id: number): number[] {
    const { targetIds, details } = this.#store.reader.linkDetails(id);
    return details.flatMap(([index, kind]) => (isAsset(kind) ? (targetIds[index] as number) : []));
  }

  readonly #urlOf = (id: number): string => this.#store.urls.get(id).url;

  #insert({ key, url }: Spelling, link: IncomingLink): number {
    const { outcome, trapState } = judgeNewUrl({ key, url }, link, this.#rules, this.#urlOf);
    const isPending = outcome.state === "pending";
    const deferral = isPending ? this.#deferralOf(key, link) : 0;
    const id = this.#store.urls.insert(key, url, link, trapState, deferral > 0 ? { ...outcome, deferral } : outcome);
    if (link.role === "seed") this.seeds.add({ url, hops: link.hops, covers: null });
    const { depth, hops } = link;
    if (isPending) this.onPending(hostOf(url), { id, depth, hops, priority: outcome.priority ?? 0, deferral });
    return id;
  }

  /** Treats example.com/a and www.example.com/a as one URL. Returns the form to use, or null to keep them separate. */
  #mergeWithTwin(linked: Spelling, link: IncomingLink): Spelling | null {
    const { urls } = this.#store;
    const key = twinKeyOf(linked, link, this.#rules);
    if (key === null) return null;
    const used = this.#usedTwins.get(key);
    if (used !== undefined) return used;
    const twin = urls.storedState(key);
    // A URL that was already fetched is never replaced by its "www." variant, so that a refresh requests the same URL.
    if (twin === undefined || urls.storedState(linked.key)?.state === "done") return null;
    const merge = mergeWithTwin(linked.url, { ...twin, isPage: twin.isPage === 1 }, this.#rules);
    if (merge === "use") {
      if (twin.state === "done") this.#usedTwins.set(key, { key, url: twin.url });
      return { key, url: twin.url };
    }
    if (merge === null || !urls.rekey({ id: twin.id, key, url: linked.url }, linked.key)) return null;
    this.#rejudge(urls.get(twin.id));
    return linked;
  }

  #rejudge(row: UrlRow): void {
    this.#save(row, this.#transitions.judge(row));
  }

  #save(before: UrlRow, row: UrlRow): void {
    this.#store.urls.update(before, row);
    if (row.state === "pending") this.onPending(row.host, row);
  }

  #deferralOf(key: string, { role }: Route): number {
    return role === "page" ? (this.deferrals?.ofFound(key) ?? 0) : 0;
  }

  /** Applies each new depth or role to its URL, and then to the URLs that it links to, breadth-first. */
  #improveAll(queue: Array<[number, Route]>): void {
    for (const [id, route] of queue) {
      const before = this.#store.urls.get(id);
      for (const next of this.#apply(before, this.#transitions.improve(before, route))) queue.push(next);
    }
  }

  /** Stores a changed row. Returns the new depth and role for each link target that the change may affect. */
  #apply(before: UrlRow, transition: Transition<UrlRow>): Array<[number, Route]> {
    const { row, passesOn } = transition;
    if (row === before) return [];
    this.#save(before, row);
    if (row.role === "seed" && (before.role !== "seed" || row.hops < before.hops)) this.seeds.addStored(row);
    if (!needsRefetch(transition, (id) => this.#store.results.isUnread(id)))
      return passesOn === null ? [] : this.#betterRoutesFrom(row);
    this.requeue(row.id);
    return [];
  }

  #betterRoutesFrom(row: UrlRow): Array<[number, Route]> {
    const { urls, results } = this.#store;
    return [...routesFrom(row, results.outgoingLinksOf(row.id))].filter(
      ([id, { role, depth }]) => role !== "page" || (depth ?? Infinity) < urls.depthOf(id),
    );
  }

  /** Recomputes a URL's deduplication key for a new `--ignore-params`. Unfetched duplicates are then skipped. */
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
