/**
 * The frontier and the pipeline know a crawl's storage only by these interfaces. `CrawlBackend` has two implementations:
 * sqlite/sqlite-backend.ts, and cluster/worker/shared-backend.ts for a crawl in PostgreSQL.
 *
 * Every method is synchronous. Writes become durable in groups, and a group ends only in a method of `InFlightMarks` or
 * between two tasks of the event loop. So the writes that are made for one URL in one go are stored whole or not at all.
 */

import type { Body } from "../../store/reader.ts";
import type { EarlierResult } from "../../store/rows/result.ts";
import type { Outcome, UrlRow } from "../../store/rows/url-row.ts";
import type { Hold } from "../../store/tables/metadata.ts";
import type { WorkingPage } from "../../store/tables/result-table.ts";
import type { Visit } from "../content/visit.ts";

export interface CrawlBackend {
  /** Stores what became of a URL: a response, with its links and the URLs that they lead to, or just an outcome. */
  commit(row: UrlRow, result: Visit | Outcome): void;
  readonly queue: UrlQueue;
  readonly seeds: SeedStore;
  readonly hosts: HostStore;
  readonly responses: ResponseStore;
}

/** The pending URLs, as the frontier reads them. */
export interface PendingUrls {
  /** Counts the changes of route, so that a row which was read earlier can be known to be current. */
  readonly rerouteCount: () => number;
  /** The ids of a host's first pending URLs, in the order of store/rows/fetch-order.ts. */
  pending(host: string, max: number): number[];
  get(id: number): UrlRow;
}

export interface UrlQueue extends PendingUrls {
  /** The page that links to a URL, and then each URL that redirected on the way. A seed's route starts with the seed. */
  routeTo(row: UrlRow): readonly string[];
  /** Whether a page of a URL's own host leads to it. */
  isLinkedFromOwnHost(row: UrlRow): boolean;
  /** Moves a pending URL back in the fetch order if its pattern has brought nothing new, and says whether it did. */
  defer(row: UrlRow): boolean;
}

export interface SeedStore {
  add(url: string): void;
  /** A seed that has been fetched, or the end of a seed's redirects, whose sitemaps may not have been sought yet. */
  nextFetched(): string | undefined;
  /** Queues an origin's sitemaps: those that its robots.txt names, or null if that could not be read. */
  addSitemaps(origin: string, named: readonly string[] | null): void;
}

export interface HostStore {
  /** `until` is in milliseconds since 1970. */
  pause(host: string, until: number): void;
  hold(hold: Hold): void;
  readonly robotsFiles: RobotsFiles;
}

/** The robots.txt files that outlast their host in memory, by origin. An empty file stands for none. */
export interface RobotsFiles {
  get(origin: string): Uint8Array | undefined;
  set(origin: string, file: Uint8Array): void;
}

/** What is stored of earlier responses. */
export interface ResponseStore {
  body(id: number): Body | null;
  /** Pages that can serve as canaries: any on an origin, or those nearest to a URL. */
  workingPage(origin: string): WorkingPage | undefined;
  workingPagesAround(url: string): WorkingPage[];
  /** `isRetried`: the URL stays pending, so `commit` does not count this attempt. */
  addFailedAttempt(id: number, cause: string, isRetried: boolean): void;
  /** A suspect response may be a block page. It is requested again if the crawl stops before that is settled. */
  setSuspect(id: number, isSuspect: boolean): void;
  /** Discards a URL's response and queues it again. `isRevisit` counts this in its row's `revisits`. */
  requeue(id: number, isRevisit: boolean): void;
}

/** A process that owns its whole crawl has these too. In a shared crawl the server does their work, or it is not needed. */
export interface LocalState {
  readonly inFlight: InFlightMarks;
  readonly storedHosts: StoredHosts;
  readonly whole: WholeCrawl;
  readonly history: CrawlHistory;
}

/** These marks let a later run hold a crash against the URLs that were being fetched. */
export interface InFlightMarks {
  mark(id: number): void;
  /** A URL that was not committed stays pending. */
  clear(id: number): void;
  /** Makes all writes durable now. */
  flush(): void;
}

/** The frontier finds the hosts that it does not keep in memory here. */
export interface StoredHosts {
  /** These two read the store as they go. The first gives a host for each pending seed, in the seeds' order. */
  pendingSeedHosts(): Iterator<string, void>;
  pendingHosts(): Iterator<string, void>;
  /** Whether the host has been put on hold in this run. */
  readonly isHeld: (host: string) => boolean;
}

/** These need every URL of the crawl in view. */
export interface WholeCrawl {
  /** Gives how much of the page limit is used. */
  fetchedCount(): number;
  hasPending(): boolean;
  /** Gives the reason why a deferred URL is not to be fetched at all, or null if it is to be fetched. */
  giveUp(row: UrlRow): Outcome | null;
  /** Queues the URLs that were out of scope before the latest seeds came, and says whether there were such seeds. */
  widenScope(): boolean;
}

export interface CrawlHistory {
  /** Gives the result from an earlier pass, or from before the URL was queued again. */
  earlierResult(id: number): EarlierResult | undefined;
  hasSoughtSitemaps(origin: string): boolean;
}
