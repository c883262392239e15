/**
 * The frontier and the pipeline reach a crawl's storage only through these interfaces. `CrawlBackend` has two
 * implementations: sqlite/sqlite-backend.ts, and cluster/worker/shared-backend.ts for a crawl in PostgreSQL.
 *
 * Every method is synchronous. Writes become durable in groups, and a group ends only in a method of `InFlightMarks` or
 * between two tasks of the event loop. So consecutive synchronous writes for one URL are stored atomically.
 */

import type { Body } from "../../store/reader.ts";
import type { EarlierResult } from "../../store/rows/result.ts";
import type { Outcome, UrlRow } from "../../store/rows/url-row.ts";
import type { Hold } from "../../store/tables/metadata.ts";
import type { WorkingPage } from "../../store/tables/result-table.ts";
import type { Visit } from "../content/visit.ts";

export interface CrawlBackend {
  /** Stores either a URL's response, with its links and their targets, or just its outcome. */
  commit(row: UrlRow, result: Visit | Outcome): void;
  readonly queue: UrlQueue;
  readonly seeds: SeedStore;
  readonly hosts: HostStore;
  readonly responses: ResponseStore;
}

export interface PendingUrls {
  /** Counts changes to any URL's route. If the count is unchanged, a row that was read earlier is still current. */
  readonly rerouteCount: () => number;
  /** Returns the ids of a host's first pending URLs, in the order of store/rows/fetch-order.ts. */
  pending(host: string, max: number): number[];
  get(id: number): UrlRow;
}

export interface UrlQueue extends PendingUrls {
  /** Returns the page that links to a URL, or else the seed, followed by each URL that redirected on the way. */
  routeTo(row: UrlRow): readonly string[];
  isLinkedFromOwnHost(row: UrlRow): boolean;
  /** Moves a URL back in the fetch order if its pattern has brought nothing new. Returns whether it was moved. */
  defer(row: UrlRow): boolean;
}

export interface SeedStore {
  add(url: string): void;
  /** Returns the next fetched seed, or final redirect target of a seed, whose site may still need a sitemap search. */
  nextFetched(): string | undefined;
  /** Queues an origin's sitemaps. `named` lists those in its robots.txt, and is null if that could not be read. */
  addSitemaps(origin: string, named: readonly string[] | null): void;
}

export interface HostStore {
  /** `until` is in milliseconds since 1970. */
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
  /** These two methods find canary pages: any working page of an origin, or those nearest to a URL. */
  workingPage(origin: string): WorkingPage | undefined;
  workingPagesAround(url: string): WorkingPage[];
  /** With `isRetried`, the attempt is counted here, since the URL stays pending and `commit` is not called. */
  addFailedAttempt(id: number, cause: string, isRetried: boolean): void;
  /** A suspect response may be a block page. Its URL is fetched again if the crawl stops before that is decided. */
  setSuspect(id: number, isSuspect: boolean): void;
  /** Discards a URL's response and queues the URL again. `isRevisit` also increments the row's `revisits`. */
  requeue(id: number, isRevisit: boolean): void;
}

/** Only a crawl on one machine has these parts. In a shared crawl, PostgreSQL does their work or none is needed. */
export interface LocalState {
  readonly inFlight: InFlightMarks;
  readonly storedHosts: StoredHosts;
  readonly whole: WholeCrawl;
  readonly history: CrawlHistory;
}

/** The marks let a later run attribute a crash to the URLs that were being fetched. */
export interface InFlightMarks {
  mark(id: number): void;
  /** A URL that was not committed stays pending. */
  clear(id: number): void;
  /** Makes all writes durable now. */
  flush(): void;
}

/** Lets the frontier find the hosts that it does not keep in memory. */
export interface StoredHosts {
  /** Both iterators read the store lazily. The first yields the host of each pending seed, in the seeds' order. */
  pendingSeedHosts(): Iterator<string, void>;
  pendingHosts(): Iterator<string, void>;
  readonly isHeld: (host: string) => boolean;
}

/** Operations that need access to every URL of the crawl. */
export interface WholeCrawl {
  /** Returns the number of URLs that count toward the page limit. */
  fetchedCount(): number;
  hasPending(): boolean;
  /** Returns the outcome of a deferred URL that should be skipped, or null if it should be fetched. */
  giveUp(row: UrlRow): Outcome | null;
  /** Queues the URLs that new seeds have brought into scope. Returns whether there were such seeds. */
  widenScope(): boolean;
}

export interface CrawlHistory {
  /** Returns the result from an earlier pass, or from before the URL was queued again. */
  earlierResult(id: number): EarlierResult | undefined;
  hasSoughtSitemaps(origin: string): boolean;
}
