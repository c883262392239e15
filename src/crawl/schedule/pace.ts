import { formatDuration } from "../../util/format.ts";

const FIRST_SLOWDOWN_MS = 250;
const LONGEST_SLOWDOWN_MS = 60_000;

/** When one host may next be asked. Times are milliseconds on the caller's clock. */
export class Pace {
  /** From robots.txt. */
  crawlDelayMs = 0;

  readonly #delayMs: number;
  readonly #jitter: number;
  readonly #random: () => number;
  #lastStart = -Infinity;
  #quickestMs = Infinity;
  #answerCount = 0;
  #stretch = 1;
  #pausedUntil = 0;
  #pauseCause = "";
  #slowdownMs = 0;
  #slowedAt = -Infinity;
  #goodAnswers = 0;

  constructor(delayMs: number, jitter: number, random: () => number = Math.random) {
    this.#delayMs = delayMs;
    this.#jitter = jitter;
    this.#random = random;
  }

  /** The least time between two starts. */
  get gapMs(): number {
    return Math.max(this.#delayMs, this.crawlDelayMs) + this.#slowdownMs;
  }

  get readyAt(): number {
    return Math.max(this.#lastStart + this.gapMs * this.#stretch, this.#pausedUntil, this.#slowedAt + this.#slowdownMs);
  }

  /** Why the host is not asked sooner. */
  get cause(): string {
    if (this.#pausedUntil >= this.readyAt) return this.#pauseCause;
    if (this.#slowdownMs > 0) return "it answered 429 or 503, so requests are slowed";
    return this.crawlDelayMs > this.#delayMs
      ? `robots.txt sets a Crawl-delay of ${formatDuration(this.crawlDelayMs)}`
      : "--delay";
  }

  started(now: number): void {
    this.#lastStart = now;
    // Jitter only lengthens a gap: the delay is a promise.
    this.#stretch = this.#jitter === 0 ? 1 : 1 + this.#jitter * this.#random();
  }

  /**
   * An answer that took longer than the host's quickest may mean that the request arrived late, and the gap is a
   * promise about arrivals. So it then counts from that much later, up to a tenth of its length.
   * The quickest may have been late itself, so it is believed only as far as there have been answers to bear it out.
   */
  answered(sentAt: number, now: number): void {
    this.#quickestMs = Math.min(this.#quickestMs, now - sentAt);
    const lateness = now - sentAt - this.#quickestMs * (1 - 1 / ++this.#answerCount);
    if (sentAt === this.#lastStart) this.#lastStart += Math.min(lateness, this.gapMs / 10);
  }

  pause(until: number, cause: string): void {
    if (until <= this.#pausedUntil) return;
    this.#pausedUntil = until;
    this.#pauseCause = cause;
  }

  /** The host answered 429 or 503 to a request sent at `sentAt`. Requests that were in flight together count once. */
  slowDown(sentAt: number, now: number): void {
    if (sentAt < this.#slowedAt) return;
    this.#slowdownMs = Math.min(Math.max(2 * this.#slowdownMs, FIRST_SLOWDOWN_MS), LONGEST_SLOWDOWN_MS);
    this.#slowedAt = now;
    this.#goodAnswers = 0;
  }

  /** Recovery starts gently, since the limit is near, and gathers speed while all goes well. */
  speedUp(sentAt: number): void {
    if (this.#slowdownMs === 0 || sentAt < this.#slowedAt) return;
    this.#slowdownMs *= 0.9 ** Math.ceil(++this.#goodAnswers / 2);
    if (this.#slowdownMs < 10) this.#slowdownMs = 0;
  }
}
