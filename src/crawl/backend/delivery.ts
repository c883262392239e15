import type { CrawledPage } from "../../store/rows/record.ts";

/**
 * A stored page that `crawl()` hands to the caller's `for await` loop. If the process crashes before `acknowledge` is
 * called, the next run fetches and yields the page again.
 */
export interface Delivery {
  page: CrawledPage;
  headers: Record<string, string>;
  /** The page's character encoding, which browsers also use for the query strings of its links. */
  encoding: string;
  /** Adds absolute URLs to the crawl, as if the page linked to them. */
  enqueue(urls: readonly string[]): void;
  /** Records that the caller has finished with the page. */
  acknowledge(): void;
  /**
   * By default, a page counts as acknowledged when the caller leaves the loop with `break` or `throw`. After this call
   * it does not, so the next run yields the page again.
   */
  requireAcknowledgement(): void;
}
