// Looks for a site's sitemaps. Each step is stored with the response before it, so the search survives a crash.
import type { UrlRow } from "../../store/rows/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { Scope } from "../../url/scope.ts";
import { chainFrom } from "../rules/redirect-chains.ts";
import { firstSitemaps, mayBeSitemap, placesAfter } from "../rules/sitemap-places.ts";
import type { Discovery } from "./discovery.ts";

export class SitemapSearch {
  readonly #store: CrawlWriter;
  readonly #discovery: Discovery;
  readonly #scope: Scope;

  constructor(store: CrawlWriter, discovery: Discovery, scope: Scope) {
    this.#store = store;
    this.#discovery = discovery;
    this.#scope = scope;
  }

  hasBegun(origin: string): boolean {
    return this.#store.metadata.get(`sitemaps ${origin}`) !== undefined;
  }

  /** `named` is from robots.txt, or null if that could not be read. */
  begin(origin: string, named: readonly string[] | null): void {
    const { metadata, passes } = this.#store;
    // If robots.txt was refused this time, the pages of its earlier sitemaps must not count as removed.
    const earlier = named?.length ? [] : passes.earlierSitemaps(origin);
    for (const url of [...firstSitemaps(origin, named ?? [], this.#scope), ...earlier]) this.#discovery.addSitemap(url);
    if (named !== null) metadata.set(`sitemaps ${origin}`, true);
  }

  /** Call it once the outcome of a URL with the role "sitemap" is stored. It queues the next place if need be. */
  continueAfter({ id, url, parentId }: UrlRow): void {
    const { urls, results } = this.#store;
    const isListedByIndex = parentId !== null && results.redirectOf(parentId) !== id;
    if (isListedByIndex || this.#isPromising(id)) return;
    for (const place of placesAfter(url, this.#scope)) {
      const next = this.#discovery.addSitemap(place);
      if (urls.get(next).state === "pending" || this.#isPromising(next)) return;
    }
  }

  /** It is a sitemap, or it redirects to a URL that may yet turn out to be one. */
  #isPromising(id: number): boolean {
    const { urls, results } = this.#store;
    const last = chainFrom(id, results).at(-1) as number;
    const { state, url } = urls.get(last);
    return state === "pending" ? mayBeSitemap(url) : results.isSitemap(last);
  }
}
