// What a worker sends to the server in one commit, and what it gets back.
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
  /** An id, where the worker knows that the link changes nothing. */
  targets: Array<number | FoundUrl>;
  clicks: number;
  details: Uint8Array;
  /** These three name targets by their indexes. */
  redirect: number | null;
  canonical: number | null;
  actions: Array<[index: number, link: ActionLink]>;
}

/** The whole new state of a URL that was granted. One that is pending again is handed back. */
export interface FinishedUrl {
  row: PortableUrl;
  response: RecordedResponse | null;
}

/** `route` is what `UrlQueue.routeTo` gives. */
export type GrantedUrl = PortableUrl & { route: readonly string[] };

/** What a host's next lease needs to know. */
export interface HostMemory {
  canary: WorkingPage | null;
  /** By family. */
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
  /** The other URLs that it holds. */
  heldIds: number[];
  /** How many more it would like. */
  wanted: number;
  /** The server may have pending URLs that it was not granted. */
  mayHaveMore: boolean;
  robots: RobotsFile[];
  hold: Hold | null;
  /** How long the host is to be left alone. */
  pauseMs: number;
  /** Null if it has not changed. */
  memory: HostMemory | null;
  /** Set when a deferred URL pattern has got its place back. */
  deferralOf: ((key: string) => number) | null;
}

export interface Batch {
  /** All of the worker's leases. */
  leases: LeaseUpdate[];
  /** Sitemaps and seeds, which no page leads to. */
  found: FoundUrl[];
  /** Each changed domain's cookies. */
  cookies: Map<string, string | null>;
  /** One of the URLs that the worker holds is a crash suspect, so it may be granted no other. */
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
  /** Null if the host's row was not read. */
  host: HostState | null;
  granted: GrantedUrl[];
  mayHaveMore: boolean;
}

export interface Receipt {
  /** By host. A lease that is missing had nothing to send, or its site was locked and nothing of it was stored. */
  leases: Map<string, LeaseReceipt>;
  seen: Array<[key: string, SeenUrl]>;
  /** URLs that are no longer to be fetched, or not from the same host. */
  withdrawn: Set<number>;
  cookies: Map<string, string | null>;
  /** The worker's part of the page limit that is not used up, with what its URLs hold. */
  limitLeft: number;
  /** The inbox has more for this worker. */
  hasMore: boolean;
}
