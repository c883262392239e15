/**
 * The frontier and the pipeline reach a crawl's storage only through these interfaces. `CrawlBackend` has two
 * implementations: sqlite/sqlite-backend.ts, and cluster/worker/shared-backend.ts for a crawl in PostgreSQL.
 *
 * Every method is synchronous. Writes are batched, and a batch is committed only in a method of `InFlightMarks` or
 * between two tasks of the event loop. So consecutive synchronous writes for one URL are stored atomically.
 */

import type { Body } from "../../store/reader.ts";
import type { EarlierResult } from "../../store/rows/result.ts";
import type { Outcome, UrlRow } from "../../store/rows/url-row.ts";
import type { Hold } from "../../store/tables/metadata.ts";
import type { WorkingPage } from "../../store/tables/result-table.ts";
import type { Visit } from "../content/visit.ts";

export interface CrawlBackend {
  /** Stores a URL's response together with its links. For a URL without a response, it stores only the outcome. */
  commit(row: UrlRow, result: Visit | Outcome): void;
  readonly queue: UrlQueue;
  readonly seeds: SeedStore;
  readonly hosts: HostStore;
  readonly responses: ResponseStore;
}

export interface PendingUrls {
  /** Counts changes to any URL's depth, parent, role or key. Callers use it to detect that a cached row is outdated. */
  readonly rerouteCount: () => number;
  /** Returns the ids of a host's first pending URLs, in the order of store/rows/fetch-order.ts. */
  pending(host: string, max: number): number[];
  get(id: number): UrlRow;
}

export interface UrlQueue extends PendingUrls {
  /** Returns the URLs that led to `row`: the linking page or the seed, and then each redirect in order. */
  routeTo(row: UrlRow): readonly string[];
  isLinkedFromOwnHost(row: UrlRow): boolean;
  /** Moves a URL later in the fetch order if similar URLs have led to no new pages. Returns whether it was moved. */
  defer(row: UrlRow): boolean;
}

export interface SeedStore {
  add(url: string): void;
  /** Returns the next fetched seed whose site may still need a sitemap search. For a redirect, returns its target. */
  nextFetched(): string | undefined;
  /** Queues an origin's sitemaps. `named` lists the sitemaps in robots.txt, or is null if that file was unreadable. */
  addSitemaps(origin: string, named: readonly string[] | null): void;
}

export interface HostStore {
  /** Records that a host must get no request before `until`, which is in milliseconds since 1970. */
  pause(host: string, until: number): void;
  hold(hold: Hold): void;
  readonly robotsFiles: RobotsFiles;
}

/** Keeps robots.txt files for hosts that were evicted from memory. An empty file means that the origin has none. */
export interface RobotsFiles {
  get(origin: string): Uint8Array | undefined;
  set(origin: string, file: Uint8Array): void;
}

export interface ResponseStore {
  body(id: number): Body | null;
  /** Returns a page of the origin that was fetched successfully, which can be requested again to test the host. */
  workingPage(origin: string): WorkingPage | undefined;
  workingPagesAround(url: string): WorkingPage[];
  /** Logs a failed request. If it will be retried (`isRetried`), this also adds 1 to the URL's attempt count. */
  addFailedAttempt(id: number, cause: string, isRetried: boolean): void;
  /** Marks a response as a possible sign-in or challenge page. A resumed crawl fetches marked URLs again. */
  setSuspect(id: number, isSuspect: boolean): void;
  /** Discards a URL's response and queues the URL again. `isRevisit` also increments the row's `revisits`. */
  requeue(id: number, isRevisit: boolean): void;
}

export interface LocalState {
  readonly inFlight: InFlightMarks;
  readonly storedHosts: StoredHosts;
  readonly whole: WholeCrawl;
  readonly history: CrawlHistory;
}

/** Marks the URLs that are being fetched, so that a later run can tell which URLs may have caused a crash. */
export interface InFlightMarks {
  mark(id: number): void;
  /** Removes a URL's mark. The URL stays pending unless it was committed. */
  clear(id: number): void;
  /** Makes all writes durable now. */
  flush(): void;
}

/** Lets the frontier find the hosts that it does not keep in memory. */
export interface StoredHosts {
  /** Yields the host of each pending seed, in the seeds' order. */
  pendingSeedHosts(): Iterator<string, void>;
  pendingHosts(): Iterator<string, void>;
  readonly isHeld: (host: string) => boolean;
}

export interface WholeCrawl {
  /** Returns the number of URLs that count toward the page limit. */
  fetchedCount(): number;
  fetchedCountAt(host: string): number;
  hasPending(): boolean;
  /** Returns a "skipped" outcome if many similar URLs had no new content, or null if the URL should be fetched. */
  giveUp(row: UrlRow): Outcome | null;
  /** Queues the URLs that new seeds have brought into scope. Returns whether there were such seeds. */
  widenScope(): boolean;
}

export interface CrawlHistory {
  /** Returns the URL's previous result, from before a refresh or a retry queued the URL again. */
  earlierResult(id: number): EarlierResult | undefined;
  hasSoughtSitemaps(origin: string): boolean;
}
