import { RateLimiter } from "../crawl/frontier/rate-limiter.ts";

/** How long a lease may still send requests after the server last confirmed it. A worker that takes over waits this long. */
export const TRUST_MS = 3000;
/** How late in its slot a lane may send, which covers timers and the error in the server's time. */
const LEAST_SLACK_MS = 20;

export interface Lane {
  index: number;
  count: number;
  /** The server's clock less ours. */
  clockOffset: number;
}

/** The rate limit of a host that other workers also send requests to, one after another or in lanes. */
export class SharedRateLimiter extends RateLimiter {
  /** When the last accepted commit was sent. */
  confirmedAt = -Infinity;
  readonly #delayMs: number;
  readonly #lane: Lane;
  readonly #now: () => number;

  constructor(delayMs: number, jitter: number, lane: Lane, now: () => number) {
    super(delayMs, jitter);
    this.#delayMs = delayMs;
    this.#lane = lane;
    this.#now = now;
  }

  /** When any worker may next send the host a request. */
  get owedUntil(): number {
    return super.readyAt;
  }

  /** Lanes take slots of the server's clock in rotation, so that they keep the delay without talking to each other. */
  override get readyAt(): number {
    const [now, own] = [this.#now(), super.readyAt];
    if (now > this.confirmedAt + TRUST_MS) return Infinity;
    const { index, count, clockOffset } = this.#lane;
    const gapMs = Math.max(this.#delayMs, this.crawlDelayMs);
    if (count === 1 || gapMs === 0) return own;
    const slackMs = Math.max(LEAST_SLACK_MS, gapMs / 10);
    const slotMs = gapMs + 2 * slackMs;
    const firstSlot = index * slotMs - clockOffset;
    const round = Math.ceil((Math.max(own, now) - slackMs - firstSlot) / (count * slotMs));
    return Math.max(own, firstSlot + round * count * slotMs);
  }
}
