import type { FetchRank } from "../../store/rows/fetch-order.ts";
import type { UrlRow } from "../../store/rows/url-row.ts";
import type { Tries } from "../request.ts";
import type { RateLimiter } from "./rate-limiter.ts";

/** A URL that has been taken from the queue, from its first request until its outcome is stored. */
export interface Claim extends Tries {
  readonly row: UrlRow;
  /** The queue's `rerouteCount` when `row` was read. */
  readonly readAt: number;
  readonly host: Host;
  retryAt: number;
}

/** A request that is no URL of the crawl, such as one for robots.txt. It keeps to the host's rate limit all the same. */
export interface AuxiliaryRequest {
  readonly notBefore: number;
  run(): void;
}

/**
 * What the crawl has room for, each with those before it: auxiliary requests; retries, which have their place in the
 * limit; assets, which need none; or any URL.
 */
export type Capacity = "auxiliary" | "retries" | "assets" | "anything";

/** What the frontier knows of one host. Only the frontier changes it, apart from its rate limiter. */
export class Host {
  readonly name: string;
  readonly rateLimiter: RateLimiter;
  inFlight = 0;
  /** Requests that have begun but are not yet on the wire, as during a TLS handshake. */
  unsent = 0;
  /** While this is above zero, only auxiliary requests are sent. */
  suspensions = 0;
  /** Its URLs stay pending for the rest of this run. */
  isHeld = false;
  /** The ids of its first pending URLs, with the next one at the end. */
  buffer: number[] = [];
  /** The rank of the buffered URL that is to be fetched last. */
  lastBuffered: FetchRank | null = null;
  /** The store has no pending URL beyond those in the buffer and those claimed. */
  isDrained = true;
  /** Its next URL is known to be no asset, and so none of the others is. */
  hasNoAsset = false;
  readonly claimed = new Set<number>();
  /** Both are sorted with the soonest first. */
  readonly retries: Claim[] = [];
  readonly auxiliaryRequests: AuxiliaryRequest[] = [];
  /** Its key in the heap; `Infinity` when it is not in the heap. */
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

  /** When it next has something to send and may send it; `Infinity` if that depends on an event. */
  readyAt(concurrency: number, capacity: Capacity): number {
    // A gap counts from when the last request really left, so until then the next one cannot be timed.
    if (this.inFlight >= concurrency || (this.unsent > 0 && this.rateLimiter.gapMs > 0)) return Infinity;
    const auxiliaryAt = this.auxiliaryRequests[0]?.notBefore ?? Infinity;
    const retryAt = (this.takesUrls && capacity !== "auxiliary" ? this.retries[0]?.retryAt : undefined) ?? Infinity;
    const hasRoom = capacity === "anything" || (capacity === "assets" && !this.hasNoAsset);
    const workAt = hasRoom && this.hasUnclaimed ? 0 : Math.min(auxiliaryAt, retryAt);
    return Math.max(this.rateLimiter.readyAt, workAt);
  }
}
