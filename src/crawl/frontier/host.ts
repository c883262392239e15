import type { FetchRank } from "../../store/rows/fetch-order.ts";
import type { UrlRow } from "../../store/rows/url-row.ts";
import type { Tries } from "../request.ts";
import type { RateLimiter } from "./rate-limiter.ts";

/** Represents a URL that is in progress: it has been taken from the queue, and its outcome is not yet stored. */
export interface Claim extends Tries {
  readonly row: UrlRow;
  /** The value of the queue's `rerouteCount()` when `row` was read. If the count has changed, `row` may be outdated. */
  readonly readAt: number;
  readonly host: Host;
  retryAt: number;
}

/** A request whose response is not stored as a page, such as for robots.txt. The host's rate limit still applies. */
export interface AuxiliaryRequest {
  readonly notBefore: number;
  run(): void;
}

/**
 * Says which requests may start now. Each level allows more than the one before: "auxiliary" allows requests such as
 * for robots.txt, "retries" adds retries, "assets" adds images and scripts, and "anything" adds new pages.
 */
export type Capacity = "auxiliary" | "retries" | "assets" | "anything";

/** The scheduling state of one host, such as its queued URLs and its requests in flight. */
export class Host {
  readonly name: string;
  readonly rateLimiter: RateLimiter;
  inFlight = 0;
  /** Counts the requests that have begun but are not yet sent, as during a TLS handshake. */
  unsent = 0;
  /** Counts the running tasks that the host's queued URLs must wait for, such as loading robots.txt. */
  suspensions = 0;
  isHeld = false;
  /** True while the URLs in flight could use up `--limit-per-host`. No other URL of the host starts meanwhile. */
  isFull = false;
  /** The buffer holds the ids of the host's first pending URLs, with the next to fetch at the end. */
  buffer: number[] = [];
  /** The sort key of the buffered URL that is to be fetched last. */
  lastBuffered: FetchRank | null = null;
  /** True if all of the host's pending URLs are in `buffer` or `claimed`, so the store need not be read. */
  isDrained = true;
  /** True if the host is known to have no pending asset, such as an image or a script. */
  hasNoAsset = false;
  readonly claimed = new Set<number>();
  readonly retries: Claim[] = [];
  readonly auxiliaryRequests: AuxiliaryRequest[] = [];
  /** The host's key in the frontier's heap: the time of its next request, or `Infinity` if it is not in the heap. */
  scheduledAt = Infinity;

  constructor(name: string, rateLimiter: RateLimiter) {
    this.name = name;
    this.rateLimiter = rateLimiter;
  }

  get takesUrls(): boolean {
    return this.suspensions === 0 && !this.isHeld;
  }

  get hasUnclaimed(): boolean {
    return this.takesUrls && (this.buffer.length > 0 || !this.isDrained);
  }

  get isIdle(): boolean {
    return (
      !this.hasUnclaimed && this.suspensions + this.inFlight + this.claimed.size + this.auxiliaryRequests.length === 0
    );
  }

  /** Returns the time at which the host's next request may be sent, or `Infinity` if no time is known yet. */
  readyAt(concurrency: number, capacity: Capacity): number {
    // The delay starts when the previous request is actually sent. Until then, the next request has no known time.
    if (this.inFlight >= concurrency || (this.unsent > 0 && this.rateLimiter.gapMs > 0)) return Infinity;
    const auxiliaryAt = this.auxiliaryRequests[0]?.notBefore ?? Infinity;
    const retryAt = (this.takesUrls && capacity !== "auxiliary" ? this.retries[0]?.retryAt : undefined) ?? Infinity;
    const hasRoom = capacity === "anything" || (capacity === "assets" && !this.hasNoAsset);
    const workAt = hasRoom && this.hasUnclaimed && !this.isFull ? 0 : Math.min(auxiliaryAt, retryAt);
    return Math.max(this.rateLimiter.readyAt, workAt);
  }
}
