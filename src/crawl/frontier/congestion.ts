/**
 * Slows the requests to a host whose responses have become much slower than usual, before it has to answer 503.
 *
 * The fastest of the last few responses is compared with a baseline, since overload slows even the fastest response.
 * The baseline adapts slowly, so a host that is permanently slower eventually gets its full request rate back.
 */

const WINDOW = 6;
/** A host is congested when its responses take over `factor` times as long as usual, and over `minMs` longer. */
const THRESHOLD = { factor: 3, minMs: 150 };
/** The weight of each new response in the host's usual response time, which is a geometric moving average. */
const BASELINE_WEIGHT = 0.02;
const MAX_GAP_MS = 10_000;
const RECOVERY = 0.7;

export class Congestion {
  /** This delay is added to the gap between two requests. */
  gapMs = 0;
  readonly #latest: number[] = [];
  #baselineMs: number | null = null;
  #raisedAt = -Infinity;

  observe(sentAt: number, answeredAt: number): void {
    const tookMs = Math.max(1, answeredAt - sentAt);
    if (this.#latest.push(tookMs) > WINDOW) this.#latest.shift();
    if (this.#latest.length < WINDOW) return;
    const baselineMs = this.#baselineMs ?? (this.#latest.toSorted((a, b) => a - b)[WINDOW / 2] as number);
    this.#baselineMs = baselineMs * (tookMs / baselineMs) ** BASELINE_WEIGHT;
    const quickestMs = Math.min(...this.#latest);
    if (quickestMs <= Math.max(THRESHOLD.factor * baselineMs, baselineMs + THRESHOLD.minMs)) {
      this.gapMs = this.gapMs < 10 ? 0 : RECOVERY * this.gapMs;
    } else if (sentAt >= this.#raisedAt) {
      // The gap doubles, up to 1.5 times the response time. Requests that were in flight together double it only once.
      this.gapMs = Math.min(Math.max(2 * this.gapMs, quickestMs / 2), 1.5 * quickestMs, MAX_GAP_MS);
      this.#raisedAt = answeredAt;
    }
  }
}
