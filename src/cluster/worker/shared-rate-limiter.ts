import { RateLimiter } from "../../crawl/frontier/rate-limiter.ts";

/** A lease may send requests for this long after its last confirmation, so a takeover waits this long. */
export const LEASE_VALIDITY_MS = 3000;
/** A lane may send this late in its time slot, which allows for timer delays and clock error. */
const MIN_SLACK_MS = 20;

export interface LeaseTerms {
  lane: number;
  laneCount: number;
  /** This is the server's clock minus the worker's, in milliseconds. */
  clockOffset: number;
  confirmedAt: number;
}

/** The rate limit of a host that other workers also send requests to, one after another or in lanes. */
export class SharedRateLimiter extends RateLimiter {
  readonly #delayMs: number;
  readonly #terms: () => LeaseTerms | undefined;
  readonly #now: () => number;

  /** `terms` returns undefined for a host that is not leased, such as one that only serves a page's scripts. */
  constructor(delayMs: number, jitter: number, terms: () => LeaseTerms | undefined, now: () => number) {
    super(delayMs, jitter);
    this.#delayMs = delayMs;
    this.#terms = terms;
    this.#now = now;
  }

  /** Returns the earliest time at which any worker may send the host another request. */
  get owedUntil(): number {
    return super.readyAt;
  }

  /** Lanes take turns in time slots on the server's clock, so they keep the delay without communicating. */
  override get readyAt(): number {
    const [now, own, terms] = [this.#now(), super.readyAt, this.#terms()];
    if (terms === undefined) return own;
    const { lane, laneCount, clockOffset, confirmedAt } = terms;
    if (now > confirmedAt + LEASE_VALIDITY_MS) return Infinity;
    const gapMs = Math.max(this.#delayMs, this.crawlDelayMs);
    if (laneCount === 1 || gapMs === 0) return own;
    const slackMs = Math.max(MIN_SLACK_MS, gapMs / 10);
    const slotMs = gapMs + 2 * slackMs;
    const firstSlot = lane * slotMs - clockOffset;
    const round = Math.ceil((Math.max(own, now) - slackMs - firstSlot) / (laneCount * slotMs));
    return Math.max(own, firstSlot + round * laneCount * slotMs);
  }
}
