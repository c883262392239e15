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

/** A request with no record of its own, such as one for robots.txt. The host's rate limit still applies. */
export interface AuxiliaryRequest {
  readonly notBefore: number;
  run(): void;
}

/**
 * The kinds of work that may start now. Each level includes the earlier ones: auxiliary requests; retries, which
 * already have a place in the page limit; assets, which need none; and any URL.
 */
export type Capacity = "auxiliary" | "retries" | "assets" | "anything";

/** The scheduling state of one host. Only the frontier changes it, except for the rate limiter. */
export class Host {
  readonly name: string;
  readonly rateLimiter: RateLimiter;
  inFlight = 0;
  /** Requests that have begun but are not yet on the wire, as during a TLS handshake. */
  unsent = 0;
  /** While this is above zero, only auxiliary requests are sent. */
  suspensions = 0;
  isHeld = false;
  /** The buffer holds the ids of the host's first pending URLs, with the next to fetch at the end. */
  buffer: number[] = [];
  /** The rank of the buffered URL that is to be fetched last. */
  lastBuffered: FetchRank | null = null;
  /** The store has no pending URL beyond those in the buffer and those claimed. */
  isDrained = true;
  /** The host's next URL is not an asset. Assets sort first, so no later URL is one either. */
  hasNoAsset = false;
  readonly claimed = new Set<number>();
  /** Both lists are sorted with the earliest first. */
  readonly retries: Claim[] = [];
  readonly auxiliaryRequests: AuxiliaryRequest[] = [];
  /** This is the host's key in the frontier's heap, or `Infinity` when the host is not in the heap. */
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

  /** Returns when the host next has a request that may be sent, or `Infinity` if that depends on an event. */
  readyAt(concurrency: number, capacity: Capacity): number {
    // The gap is measured from when the last request was really sent, so the next cannot be scheduled until then.
    if (this.inFlight >= concurrency || (this.unsent > 0 && this.rateLimiter.gapMs > 0)) return Infinity;
    const auxiliaryAt = this.auxiliaryRequests[0]?.notBefore ?? Infinity;
    const retryAt = (this.takesUrls && capacity !== "auxiliary" ? this.retries[0]?.retryAt : undefined) ?? Infinity;
    const hasRoom = capacity === "anything" || (capacity === "assets" && !this.hasNoAsset);
    const workAt = hasRoom && this.hasUnclaimed ? 0 : Math.min(auxiliaryAt, retryAt);
    return Math.max(this.rateLimiter.readyAt, workAt);
  }
}
