import { RateLimiter } from "../../crawl/frontier/rate-limiter.ts";

/** How long a lease may still send requests after the server last confirmed it. A worker that takes over waits this long. */
export const TRUST_MS = 3000;
/** How late in its slot a lane may send, which covers timers and the error in the server's time. */
const MIN_SLACK_MS = 20;

export interface LeaseTerms {
  lane: number;
  laneCount: number;
  /** The server's clock less ours. */
  clockOffset: number;
  /** When the worker sent the last commit that was accepted. */
  confirmedAt: number;
}

/** The rate limit of a host that other workers also send requests to, one after another or in lanes. */
export class SharedRateLimiter extends RateLimiter {
  readonly #delayMs: number;
  readonly #terms: () => LeaseTerms | undefined;
  readonly #now: () => number;

  /** A host has no terms while it is not leased, like one that only serves a rendered page's scripts. */
  constructor(delayMs: number, jitter: number, terms: () => LeaseTerms | undefined, now: () => number) {
    super(delayMs, jitter);
    this.#delayMs = delayMs;
    this.#terms = terms;
    this.#now = now;
  }

  /** When any worker may next send the host a request. */
  get owedUntil(): number {
    return super.readyAt;
  }

  /** Lanes take slots of the server's clock in rotation, so that they keep the delay without talking to each other. */
  override get readyAt(): number {
    const [now, own, terms] = [this.#now(), super.readyAt, this.#terms()];
    if (terms === undefined) return own;
    const { lane, laneCount, clockOffset, confirmedAt } = terms;
    if (now > confirmedAt + TRUST_MS) return Infinity;
    const gapMs = Math.max(this.#delayMs, this.crawlDelayMs);
    if (laneCount === 1 || gapMs === 0) return own;
    const slackMs = Math.max(MIN_SLACK_MS, gapMs / 10);
    const slotMs = gapMs + 2 * slackMs;
    const firstSlot = lane * slotMs - clockOffset;
    const round = Math.ceil((Math.max(own, now) - slackMs - firstSlot) / (laneCount * slotMs));
    return Math.max(own, firstSlot + round * laneCount * slotMs);
  }
}
