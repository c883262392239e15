import { RateLimiter } from "../../crawl/frontier/rate-limiter.ts";

/** A worker sends no more requests once its last accepted commit is this old, so another can safely take over. */
export const LEASE_VALIDITY_MS = 3000;
/** Workers that share a host send requests in alternating time slots. Each slot stays open for at least this long. */
const MIN_SLACK_MS = 20;

export interface LeaseTerms {
  lane: number;
  laneCount: number;
  /** The server's clock minus the worker's clock, in milliseconds. */
  clockOffset: number;
  confirmedAt: number;
}

/** Limits the request rate to a host that several workers crawl, either one after another or at the same time. */
export class SharedRateLimiter extends RateLimiter {
  readonly #delayMs: number;
  readonly #terms: () => LeaseTerms | undefined;
  readonly #now: () => number;

  /** `terms` returns undefined if the host is not assigned to this worker, for example a CDN that a page loads from. */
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

  /** Returns when the next request may be sent. Workers that share a host take turns, timed by the server's clock. */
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
