// Handles the work that only seeds need: finding sitemaps, and trying http for a seed typed without a scheme.
import { type Failure, isDnsFailure } from "../../fetch/failure.ts";
import { type Outcome, skipped, type UrlRow } from "../../store/rows/url-row.ts";
import { hostOf, originOf, resolveUrl } from "../../url/resolve.ts";
import type { Scope } from "../../url/scope.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import type { Warn } from "../../util/errors.ts";
import type { CrawlHistory, SeedStore } from "../backend/backend.ts";
import type { Frontier } from "../frontier/frontier.ts";
import type { RobotsPolicy } from "../frontier/robots-policy.ts";

export interface SeedOptions {
  scope: Scope;
  history: CrawlHistory | null;
  /** Whether the run sends secrets, such as a password. If so, a seed never falls back from https to http. */
  hasSecrets: boolean;
  sitemaps: boolean;
  ignoreRobots: boolean;
  warn: Warn;
}

const MAX_SEARCHES_AT_ONCE = 256;
const MAX_FALLBACK_WARNINGS = 10;

export class Seeds {
  readonly #store: SeedStore;
  readonly #frontier: Frontier;
  readonly #robots: RobotsPolicy;
  readonly #options: SeedOptions;
  readonly #originsSought = new BoundedMap<string, true>(20_000);
  #searchCount = 0;
  #fallbackCount = 0;

  constructor(store: SeedStore, frontier: Frontier, robots: RobotsPolicy, options: SeedOptions) {
    this.#store = store;
    this.#frontier = frontier;
    this.#robots = robots;
    this.#options = options;
  }

  /**
   * Queues the http URL if a seed typed without a scheme has failed over https. Returns the https URL's outcome, or
   * null if there is no fallback.
   */
  fallBackToHttp({ url, isGuess }: UrlRow, failure: Failure): Outcome | null {
    const { reason, connectError, cause } = failure;
    const mayWorkOnHttp = reason === "network" && !isDnsFailure(failure) && connectError !== "certificate";
    if (!isGuess || this.#options.hasSecrets || !(reason === "timeout" || mayWorkOnHttp)) return null;
    const plain = url.replace("https:", "http:");
    this.#store.add(plain);
    if (++this.#fallbackCount <= MAX_FALLBACK_WARNINGS)
      this.#options.warn(`${url} does not answer (${cause}); trying ${plain}`);
    return skipped("no-https", `${cause}; http was tried instead`);
  }

  /** Returns a task that finds the sitemaps of a seed's site before the seed is fetched, or null if none is needed. */
  sitemapSearchBefore(row: UrlRow): (() => Promise<void>) | null {
    const { sitemaps, scope } = this.#options;
    return sitemaps && row.role === "seed" && scope.isWidenedBy(row) ? this.#searchAt(row.url) : null;
  }

  /** Starts the sitemap search for each fetched seed whose site has not been searched yet. */
  seekSitemaps(): Array<Promise<void>> {
    const tasks: Array<Promise<void>> = [];
    while (this.#options.sitemaps && this.#searchCount < MAX_SEARCHES_AT_ONCE) {
      const url = this.#store.nextFetched();
      if (url === undefined) break;
      const host = this.#frontier.host(hostOf(url));
      const search = host.isHeld ? null : this.#searchAt(url);
      if (search !== null) tasks.push(this.#frontier.whileSuspended(host, search));
    }
    return tasks;
  }

  #searchAt(url: string): (() => Promise<void>) | null {
    const origin = originOf(url);
    if (this.#originsSought.get(origin) || this.#options.history?.hasSoughtSitemaps(origin)) return null;
    this.#originsSought.set(origin, true);
    return async () => {
      this.#searchCount++;
      const result = await this.#robots.load(this.#frontier.host(hostOf(url)), origin);
      this.#searchCount--;
      const named = result.ok ? result.robots.sitemaps.flatMap((href) => resolveUrl(href, `${origin}/`) ?? []) : null;
      // If robots.txt was unreadable, the sitemap search is left to the next run, unless `--ignore-robots` is set.
      if (result.ok || (this.#options.ignoreRobots && !isDnsFailure(result))) this.#store.addSitemaps(origin, named);
    };
  }
}
