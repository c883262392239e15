import { argument, object } from "./arguments.ts";
import { type CrawlOptions, crawl, type Seeds } from "./crawl.ts";

export interface CrawlerPage {
  url: string;
  /** "" when the page has none. */
  title: string;
  /** The page's HTML. */
  content: string;
}

/** For small jobs that want all pages at once. Large ones are better served by `crawl()`, which holds none back. */
export class Crawler {
  readonly #seeds: Seeds;
  readonly #options: CrawlOptions;

  constructor(seeds: Seeds, options: CrawlOptions = {}) {
    this.#seeds = seeds;
    this.#options = argument("options", options, object);
  }

  /** Fetches at most `limit` URLs, telling `onUrl` of each, and gives those that were HTML pages. */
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
