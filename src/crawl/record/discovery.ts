/**
 * Enters URLs into the crawl and keeps their depths true.
 *
 * A URL's depth is its shortest distance over the links committed so far. That holds in whatever order pages finish,
 * because a shorter route lowers the depth of the URL and then, through the stored links, of everything behind it.
 */

import { type Sighting, UNREACHED } from "../../store/seen-cache.ts";
import {
  type Fate,
  isTypedSeed,
  NO_TRAIL,
  PENDING,
  type Route,
  skipped,
  type Trail,
  type UrlRow,
} from "../../store/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { Identify } from "../../url/identity.ts";
import { hostOf } from "../../url/resolve.ts";
import type { Scope } from "../../url/scope.ts";
import { skipStoredActionLinks } from "./action-links.ts";
import { improved, isUndecided, judgeAction, judgePage, REVERSIBLE, routesFrom } from "./routes.ts";

/** How a link leads to a URL. */
export interface Arrival extends Route {
  depth: number;
  /** Asked only for a URL never seen before. */
  trailOf?(key: string): Trail;
  /** The link stands on a page with no new text, and so clears no suspicion. */
  isStale?: boolean;
  /** Overrules an admission of a new URL. */
  veto?(url: string): Fate | null;
}

export interface DiscoveryParts {
  store: CrawlWriter;
  scope: Scope;
  identify: Identify;
  followTraps: boolean;
  avoidsActions: boolean;
  /** A URL has become pending, or shallower. */
  onPending(host: string, depth: number, hops: number): void;
  /** A seed was added, or redirected to this URL. */
  onSeed(url: string): void;
}

/** Whether a link brings nothing new of a URL already seen, as nearly all do. */
export function changesNothing(seen: Sighting, arrival: Arrival): boolean {
  return arrival.depth >= seen.depth && arrival.role === "page" && !seen.isBarren;
}

const UNREACHED_ROUTE: Route = { role: "page", depth: null, parentId: null, hops: 0 };
const DEEPEST_SITEMAP = 10;

export class Discovery {
  readonly #parts: DiscoveryParts;
  #seedCount = 0;

  constructor(parts: DiscoveryParts) {
    this.#parts = parts;
    for (const seed of parts.store.urls.where("seed")) this.#welcomeSeed(seed.url);
  }

  addSeed(url: string): number {
    return this.follow(this.#parts.identify(url), url, { role: "seed", depth: 0, parentId: null, hops: 0 });
  }

  /** A sitemap that the site names is a step away from the seeds; being listed in it is no further step. */
  addSitemap(url: string): void {
    this.follow(this.#parts.identify(url), url, { role: "sitemap", depth: 1, parentId: null, hops: 0 });
  }

  /** Enters a link that may be followed, and gives its target's id. */
  follow(key: string, url: string, arrival: Arrival): number {
    const { urls } = this.#parts.store;
    const seen = urls.find(key);
    if (seen === undefined) return this.#insert(key, url, arrival);
    // Until now it was only mentioned, and what is sent is the URL of the link that is followed.
    if (seen.depth === UNREACHED) urls.respell(seen.id, key, url);
    if (seen.isBarren && !arrival.isStale) this.#clearSuspicion(urls.get(seen.id));
    if (arrival.depth < seen.depth || arrival.role !== "page") this.#improve(seen.id, arrival);
    return seen.id;
  }

  /** Enters a reference that is only recorded, and gives its target's id. */
  mention(key: string, url: string, fate: Fate): number {
    const { urls } = this.#parts.store;
    return urls.find(key)?.id ?? urls.insert(key, url, UNREACHED_ROUTE, NO_TRAIL, fate);
  }

  /** Takes back a fetch, so that the URL is asked for again. */
  reopen(id: number): void {
    const { store, onPending } = this.#parts;
    store.reopen(id);
    const { host, depth, hops } = store.urls.get(id);
    onPending(host, depth ?? 0, hops);
  }

  /** Judges unfetched URLs again, if the rules are not those they were judged by. */
  applyRules(rules: string, ignoreParams: string): void {
    const { notes, urls } = this.#parts.store;
    const before = notes.get("judgedBy") ?? { rules, ignoreParams, seedCount: 0 };
    if (before.ignoreParams !== ignoreParams) for (const row of urls.where("any")) this.#rekey(row);
    if (before.rules !== rules) {
      for (const row of urls.where("unfetched"))
        if (row.state === "pending" || REVERSIBLE.has(row.reason)) this.#rejudge(row);
    }
    notes.set("judgedBy", { ...before, rules, ignoreParams });
    this.applyScope();
  }

  /** Reads the stored pages' links for actions, if some were stored without the rule or fetched URLs are queued again. */
  applyActionRule(hasReopened: boolean): void {
    const { store, identify, avoidsActions } = this.#parts;
    if (avoidsActions && (hasReopened || !store.notes.get("actionsJudged"))) skipStoredActionLinks(store, identify);
    store.notes.set("actionsJudged", avoidsActions);
  }

  /** Lets in the URLs that were refused before the latest seeds widened the scope. Says whether there were new seeds. */
  applyScope(): boolean {
    const { notes, urls } = this.#parts.store;
    const before = notes.get("judgedBy");
    if (before === undefined || before.seedCount === this.#seedCount) return false;
    for (const row of urls.where("offSite")) this.#rejudge(row);
    notes.set("judgedBy", { ...before, seedCount: this.#seedCount });
    return true;
  }

  /** Follows the links of the pages whose `nofollow` was obeyed. */
  liftNofollow(): void {
    const { urls, results } = this.#parts.store;
    for (const id of results.allowFollowing()) this.followStored(urls.get(id));
  }

  /** Follows the links that are stored for a page, as if it had just been read. */
  followStored(row: UrlRow): void {
    for (const next of this.#routesFrom(row)) if (this.#mayImprove(...next)) this.#improve(...next);
  }

  #insert(key: string, url: string, arrival: Arrival): number {
    if (arrival.role === "seed") this.#welcomeSeed(url);
    let fate = this.#judge(url, arrival);
    if (fate === PENDING) fate = arrival.veto?.(url) ?? fate;
    const trail = fate === PENDING ? (arrival.trailOf?.(key) ?? NO_TRAIL) : NO_TRAIL;
    const id = this.#parts.store.urls.insert(key, url, arrival, trail, fate);
    if (fate === PENDING) this.#parts.onPending(hostOf(url), arrival.depth, arrival.hops);
    return id;
  }

  #welcomeSeed(url: string): void {
    this.#seedCount++;
    this.#parts.scope.addSeed(url);
    this.#parts.onSeed(url);
  }

  #judge(url: string, route: Route): Fate {
    const { avoidsActions, store } = this.#parts;
    const fate = this.#judgeScope(url, route);
    if (fate !== PENDING || !avoidsActions) return fate;
    return judgeAction(url, route, () => store.urls.get(route.parentId as number).url) ?? fate;
  }

  #judgeScope(url: string, { role, depth, parentId, hops }: Route): Fate {
    const { scope, store, followTraps } = this.#parts;
    if (role === "seed") return PENDING;
    if (role === "sitemap") {
      if (hops > DEEPEST_SITEMAP) return skipped("too-deep", `sitemaps nest over ${DEEPEST_SITEMAP} deep`);
      // robots.txt may name a sitemap on any host, and that one its neighbours.
      if (parentId === null || scope.hasHost(url) || store.urls.get(parentId).host === hostOf(url)) return PENDING;
    }
    return judgePage(scope, followTraps, url, depth);
  }

  #rejudge(row: UrlRow): void {
    // The evidence may have been on a link, which is not at hand here.
    if (row.reason === "action" && this.#parts.avoidsActions && !isTypedSeed(row)) return;
    const fate = this.#judge(row.url, row);
    if (fate.state !== row.state || fate.rule !== row.rule) this.#parts.store.urls.setFate(row.id, fate);
    if (fate === PENDING) this.#parts.onPending(row.host, row.depth ?? 0, row.hops);
  }

  #clearSuspicion(row: UrlRow): void {
    this.#parts.store.urls.reroute({ ...row, barren: 0 });
    if (row.reason === "trap") this.#rejudge(row);
  }

  /** Passes a better route on to everything behind the URL, breadth-first. */
  #improve(firstId: number, firstRoute: Route): void {
    const { urls, results } = this.#parts.store;
    const queue: Array<[number, Route]> = [[firstId, firstRoute]];
    for (const [id, route] of queue) {
      const before = urls.get(id);
      const row = improved(before, route);
      if (row === null) continue;
      urls.reroute(row);
      const hasNewRole = row.role !== before.role;
      if (hasNewRole && row.role === "seed") this.#welcomeSeed(row.url);
      if (row.state === "pending" || (row.state === "skipped" && isUndecided(before))) this.#rejudge(row);
      // Fetched as a mere link, its body was dropped; now it may be a sitemap.
      else if (hasNewRole && row.state === "done" && results.isUnread(id)) this.reopen(id);
      else for (const next of this.#routesFrom(row)) if (this.#mayImprove(...next)) queue.push(next);
    }
  }

  #mayImprove(id: number, route: Route): boolean {
    return route.role !== "page" || (route.depth ?? Infinity) < this.#parts.store.urls.depthOf(id);
  }

  #routesFrom(row: UrlRow): Generator<[number, Route]> {
    return routesFrom(row, this.#parts.store.results.exitsOf(row.id));
  }

  /** After `--ignore-params` has changed. Of two URLs that now name one page, the one to come first keeps it. */
  #rekey(row: UrlRow): void {
    const { store, identify } = this.#parts;
    const key = identify(row.url);
    if (store.urls.rekey(row, key)) {
      if (row.reason === "same-page") this.#rejudge(row);
    } else if (row.state === "pending" || row.state === "skipped") {
      store.urls.setFate(row.id, skipped("same-page", `--ignore-params: the same page as ${key}`));
    }
  }
}
