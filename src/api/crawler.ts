import { argument, object } from "./arguments.ts";
import { type CrawlOptions, crawl, type Seeds } from "./crawl.ts";

export interface CrawlerPage {
  url: string;
  /** The page's title, or "" if it has none. */
  title: string;
  /** The page's HTML. */
  content: string;
}

/**
 * Collects all pages of a small crawl in memory. For a large site use `crawl()`, which streams the pages.
 *
 * @example
 * const pages = await new Crawler("https://example.com").crawl(50);
 */
export class Crawler {
  readonly #seeds: Seeds;
  readonly #options: CrawlOptions;

  /** Takes the same seeds and options as `crawl()`. Nothing is fetched yet. */
  constructor(seeds: Seeds, options: CrawlOptions = {}) {
    this.#seeds = seeds;
    this.#options = argument("options", options, object);
  }

  /** Fetches at most `limit` URLs (default: the `limit` option), calls `onUrl` for each, and returns the HTML pages. */
  async crawl(limit?: number, onUrl?: (url: string) => void): Promise<CrawlerPage[]> {
    const options = this.#options;
    const onEvent: CrawlOptions["onEvent"] = (event) => {
      if (event.type === "request") onUrl?.(event.url);
      options.onEvent?.(event);
    };
    const pages: CrawlerPage[] = [];
    for await (const { url, title, html, redirectTo } of crawl(this.#seeds, {
      ...options,
      limit: limit ?? options.limit,
      onEvent,
    })) {
      if (html !== null && redirectTo === null) pages.push({ url, title: title ?? "", content: html });
    }
    return pages;
  }
}
