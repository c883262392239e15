// Declares what a worker sends to the server in one commit, and what it gets back.
import type { ActionLink } from "../../../crawl/rules/actions.ts";
import type { FamilySnapshot } from "../../../crawl/rules/traps.ts";
import type { PortableUrl } from "../../../store/copier.ts";
import type { Result } from "../../../store/rows/result.ts";
import type { Hold } from "../../../store/tables/metadata.ts";
import type { WorkingPage } from "../../../store/tables/result-table.ts";
import type { SeenUrl } from "../../../store/tables/seen-cache.ts";
import type { FoundUrl } from "./found-url.ts";

/** A result whose links may still lack their ids. */
export interface RecordedResponse {
  result: Result;
  /** A target is just an id if the worker knows that the link does not change the target's row. */
  targets: Array<number | FoundUrl>;
  clicks: number;
  details: Uint8Array;
  /** `redirect`, `canonical` and `actions` hold indexes into `targets`. */
  redirect: number | null;
  canonical: number | null;
  actions: Array<[index: number, link: ActionLink]>;
}

/** The complete new state of a granted URL. If the state is pending, the URL is handed back to the server. */
export interface FinishedUrl {
  row: PortableUrl;
  response: RecordedResponse | null;
}

/** `route` is the value that `UrlQueue.routeTo` returns. */
export type GrantedUrl = PortableUrl & { route: readonly string[] };

/** The state that is passed from one lease of a host to the next. */
export interface HostMemory {
  canary: WorkingPage | null;
  /** The keys are trap families. */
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
  /** These are the ids of the URLs that the lease keeps after this commit. */
  heldIds: number[];
  /** The lease requests this many more URLs. */
  wanted: number;
  /** The server may have pending URLs for this host that the lease has not been granted. */
  mayHaveMore: boolean;
  robots: RobotsFile[];
  hold: Hold | null;
  /** No worker may send the host a request for this long. */
  pauseMs: number;
  /** This is null if the memory has not changed. */
  memory: HostMemory | null;
  /** This is set when a URL pattern is no longer deferred, so that its URLs can move forward again. */
  deferralOf: ((key: string) => number) | null;
}

export interface Batch {
  /** This lists all of the worker's leases, even those with nothing to send. */
  leases: LeaseUpdate[];
  /** These are sitemaps and seeds, which no page links to. */
  found: FoundUrl[];
  cookies: Map<string, string | null>;
  /** The worker holds a crash suspect, so it must not be granted any other URL. */
  hasCrashSuspect: boolean;
  wantsOnlySeeds: boolean;
  /** Whether to keep the part of the page limit that no URL is using. */
  keepsSpareLimit: boolean;
}

export interface LeaseStart {
  /** The previous lease never ended, so its worker may still be sending requests. */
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
  /** This is null if the host's row was not read. */
  host: HostState | null;
  granted: GrantedUrl[];
  mayHaveMore: boolean;
}

export interface Receipt {
  /** The keys are hosts. A lease is missing if it had nothing to send, or was skipped as its site was locked. */
  leases: Map<string, LeaseReceipt>;
  seen: Array<[key: string, SeenUrl]>;
  /** These URLs are no longer pending, or have moved to another host. */
  withdrawn: Set<number>;
  cookies: Map<string, string | null>;
  /** This is the worker's unused share of the page limit, including the places reserved by the URLs it holds. */
  limitLeft: number;
  /** The inbox has more changes for this worker to apply. */
  hasMore: boolean;
}
