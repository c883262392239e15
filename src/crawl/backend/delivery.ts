import type { CrawledPage } from "../../store/rows/record.ts";

/**
 * A page on its way through the library caller's loop. The page is already stored, with a mark that makes the next run
 * fetch and yield it again. `acknowledge` removes the mark, so a crash in the loop loses neither the page nor the URLs
 * that the caller would have enqueued from it.
 */
export interface Delivery {
  page: CrawledPage;
  headers: Record<string, string>;
  /** Adds absolute URLs to the crawl, as if the page linked to them. */
  enqueue(urls: readonly string[]): void;
  /** Records that the caller has finished with the page. */
  acknowledge(): void;
  /**
   * From now on, leaving the loop keeps the mark too. A loop that throws cannot be told from one that breaks, and only
   * programs that call none of a page's methods rely on never getting that page again.
   */
  requireAcknowledgement(): void;
}
