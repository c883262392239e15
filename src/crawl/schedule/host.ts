import type { UrlRow } from "../../store/url-row.ts";
import type { Pace } from "./pace.ts";

/** The requests made for one URL in this run. */
export interface Tries {
  requests: number;
  /** Those that used up a retry, and those among them that timed out. */
  failures: number;
  timeouts: number;
}

export function noTries(): Tries {
  return { requests: 0, failures: 0, timeouts: 0 };
}

/** A URL taken from the store, from its first request until its fate is written. */
export interface Claim extends Tries {
  readonly row: UrlRow;
  /** The store's `rerouteCount` when `row` was read. */
  readonly readAt: number;
  readonly host: Host;
  retryAt: number;
}

/** A request that is no URL of the crawl, such as robots.txt. It keeps the host's pace like any other. */
export interface Errand {
  readonly notBefore: number;
  run(): void;
}

/** What the crawl has room for: only errands; retries too, which hold their places in the limit; or new URLs as well. */
export type Offer = "errands" | "retries" | "anything";

/** What the frontier knows of one host. Only the frontier changes it, the pace aside. */
export class Host {
  readonly name: string;
  readonly pace: Pace;
  inFlight = 0;
  /** Requests begun but not yet on the wire, as during a TLS handshake. */
  unsent = 0;
  /** While above zero, only errands run. */
  suspensions = 0;
  /** Given up for this run. */
  isHeld = false;
  /** The ids of its shallowest pending URLs, the next one last. */
  buffer: number[] = [];
  /** The depth of the deepest of those. */
  bufferDepth = 0;
  /** The store has no pending URL beyond those in the buffer and those claimed. */
  isDrained = true;
  readonly claimed = new Set<number>();
  /** Soonest first. */
  readonly retries: Claim[] = [];
  readonly errands: Errand[] = [];
  /** Its place in the heap; `Infinity` when it has none. */
  scheduledAt = Infinity;

  constructor(name: string, pace: Pace) {
    this.name = name;
    this.pace = pace;
  }

  get takesUrls(): boolean {
    return this.suspensions === 0 && !this.isHeld;
  }

  get hasUnclaimed(): boolean {
    return this.takesUrls && (this.buffer.length > 0 || !this.isDrained);
  }

  get isAtRest(): boolean {
    return this.takesUrls && !this.hasUnclaimed && this.inFlight + this.claimed.size + this.errands.length === 0;
  }

  /** When it next has something to send and may send it; `Infinity` if only an event can bring that about. */
  readyAt(concurrency: number, offer: Offer): number {
    // A gap counts from when the last request really left, so until then the next one cannot be timed.
    if (this.inFlight >= concurrency || (this.unsent > 0 && this.pace.gapMs > 0)) return Infinity;
    const errandAt = this.errands[0]?.notBefore ?? Infinity;
    const retryAt = (this.takesUrls && offer !== "errands" ? this.retries[0]?.retryAt : undefined) ?? Infinity;
    return Math.max(this.pace.readyAt, offer === "anything" && this.hasUnclaimed ? 0 : Math.min(errandAt, retryAt));
  }
}
