// Declares what a worker sends to the server in one commit, and what it gets back.
import type { ActionLink } from "../../../crawl/rules/actions.ts";
import type { FamilySnapshot } from "../../../crawl/rules/traps.ts";
import type { PortableUrl } from "../../../store/copier.ts";
import type { Result } from "../../../store/rows/result.ts";
import type { Hold } from "../../../store/tables/metadata.ts";
import type { WorkingPage } from "../../../store/tables/result-table.ts";
import type { SeenUrl } from "../../../store/tables/seen-cache.ts";
import type { FoundUrl } from "./found-url.ts";

/** A fetch result with its links, some of which may not have a URL id yet. */
export interface RecordedResponse {
  result: Result;
  /** The URLs that the page links to. A known URL is given by its id alone if its stored row needs no update. */
  targets: Array<number | FoundUrl>;
  clicks: number;
  details: Uint8Array;
  /** `redirect`, `canonical` and `actions` hold indexes into `targets`. */
  redirect: number | null;
  canonical: number | null;
  actions: Array<[index: number, link: ActionLink]>;
}

/** The new state of a URL that a worker is returning to the server. A URL that is still pending is queued again. */
export interface FinishedUrl {
  row: PortableUrl;
  response: RecordedResponse | null;
}

/** A URL assigned to a worker. `route` lists the page that links to it, and then any redirects on the way. */
export type GrantedUrl = PortableUrl & { route: readonly string[] };

/** What one worker has learned about a host, saved for the next worker that crawls the host. */
export interface HostMemory {
  canary: WorkingPage | null;
  /** The progress of crawler trap detection, keyed by URL pattern. */
  traps: Record<string, FamilySnapshot>;
}

export interface RobotsFile {
  origin: string;
  file: Uint8Array;
}

export interface LeaseUpdate {
  host: string;
  lane: number;
  stage: "begin" | "continue" | "end";
  finished: FinishedUrl[];
  /** The ids of the URLs that stay assigned to the worker after this commit. */
  heldIds: number[];
  /** The number of additional URLs that the worker asks for. */
  wanted: number;
  /** Whether the server may have more pending URLs for this host than it has assigned to the worker. */
  mayHaveMore: boolean;
  robots: RobotsFile[];
  hold: Hold | null;
  /** How long all workers must wait before they send the host another request. */
  pauseMs: number;
  /** What the worker has learned about the host, or null if there is nothing new to save. */
  memory: HostMemory | null;
  /** Returns a URL's new penalty in the fetch order. It is null unless the host's postponed URLs need a new penalty. */
  deferralOf: ((key: string) => number) | null;
}

export interface Batch {
  /** One update for each host that the worker is crawling, even if the host has nothing to send. */
  leases: LeaseUpdate[];
  /** Newly found seeds and sitemaps. They are sent separately because no page links to them. */
  found: FoundUrl[];
  cookies: Map<string, string | null>;
  /** Whether the worker has a URL that may have caused crashes. If so, the worker is assigned no other URLs. */
  hasCrashSuspect: boolean;
  wantsOnlySeeds: boolean;
  /** If false, the worker gives back the part of the `--limit` page budget that it has reserved but not used. */
  keepsSpareLimit: boolean;
}

export interface LeaseStart {
  /** Whether the host's previous worker never released the host, and so may still be sending requests to it. */
  isTakeover: boolean;
  memory: HostMemory | null;
  canaryBody: Buffer | null;
  robots: RobotsFile[];
}

export interface HostState {
  hasWork: boolean;
  isHeld: boolean;
  waitMs: number;
}

export interface LeaseReceipt {
  start: LeaseStart | null;
  /** The host's state on the server, or null if this commit did not read it. */
  host: HostState | null;
  granted: GrantedUrl[];
  mayHaveMore: boolean;
}

export interface Receipt {
  /** The reply for each host. It omits hosts that the worker had no changes for, or that another transaction locked. */
  leases: Map<string, LeaseReceipt>;
  seen: Array<[key: string, SeenUrl]>;
  /** The ids of the URLs that the worker must not fetch, because they are no longer pending or their host changed. */
  withdrawn: Set<number>;
  cookies: Map<string, string | null>;
  /** How many more pages the worker may fetch under the page limit, including the URLs already assigned to it. */
  limitLeft: number;
  /** Whether more URL changes are waiting on the server for this worker to apply. */
  hasMore: boolean;
}
