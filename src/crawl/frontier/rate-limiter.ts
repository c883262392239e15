import { formatDuration } from "../../util/format.ts";
import { Congestion } from "./congestion.ts";

const FIRST_SLOWDOWN_MS = 250;
const MAX_SLOWDOWN_MS = 60_000;

/** Decides when one host may next be sent a request. Times are in milliseconds on the caller's clock. */
export class RateLimiter {
  crawlDelayMs = 0;
  readonly congestion = new Congestion();

  readonly #delayMs: number;
  readonly #jitter: number;
  readonly #random: () => number;
  #lastStart = -Infinity;
  #quickestMs = Infinity;
  #responseCount = 0;
  #stretch = 1;
  #pausedUntil = 0;
  #pauseCause = "";
  #slowdownMs = 0;
  #slowedAt = -Infinity;
  #goodResponses = 0;

  constructor(delayMs: number, jitter: number, random: () => number = Math.random) {
    this.#delayMs = delayMs;
    this.#jitter = jitter;
    this.#random = random;
  }

  /** Returns the minimum time between the starts of two requests. */
  get gapMs(): number {
    return Math.max(this.#delayMs, this.crawlDelayMs) + this.#slowdownMs + this.congestion.gapMs;
  }

  get readyAt(): number {
    return Math.max(this.#lastStart + this.gapMs * this.#stretch, this.#pausedUntil, this.#slowedAt + this.#slowdownMs);
  }

  get cause(): string {
    if (this.#pausedUntil >= this.readyAt) return this.#pauseCause;
    if (this.#slowdownMs > 0) return "it answered 429 or 503, so requests are slowed";
    if (this.congestion.gapMs > 0) return "its responses have become slow, so requests are slowed";
    return this.crawlDelayMs > this.#delayMs
      ? `robots.txt sets a Crawl-delay of ${formatDuration(this.crawlDelayMs)}`
      : "--delay";
  }

  started(now: number): void {
    this.#lastStart = now;
    this.#stretch = this.#jitter === 0 ? 1 : 1 + this.#jitter * this.#random();
  }

  /**
   * Adds up to a tenth to the gap before the next request if this response was slow. The request may have been held up
   * on its way, and the server would then see the next one too soon after it.
   */
  answered(sentAt: number, now: number): void {
    this.#quickestMs = Math.min(this.#quickestMs, now - sentAt);
    const lateness = now - sentAt - this.#quickestMs * (1 - 1 / ++this.#responseCount);
    if (sentAt === this.#lastStart) this.#lastStart += Math.min(lateness, this.gapMs / 10);
  }

  pause(until: number, cause: string): void {
    if (until <= this.#pausedUntil) return;
    this.#pausedUntil = until;
    this.#pauseCause = cause;
  }

  /** Doubles the extra delay after a 429 or 503. Requests that were in flight together double it only once. */
  slowDown(sentAt: number, now: number): void {
    if (sentAt < this.#slowedAt) return;
    this.#slowdownMs = Math.min(Math.max(2 * this.#slowdownMs, FIRST_SLOWDOWN_MS), MAX_SLOWDOWN_MS);
    this.#slowedAt = now;
    this.#goodResponses = 0;
  }

  /** Reduces the extra delay after a good response: slightly at first, and by more with each further good response. */
  speedUp(sentAt: number): void {
    if (this.#slowdownMs === 0 || sentAt < this.#slowedAt) return;
    this.#slowdownMs *= 0.9 ** Math.ceil(++this.#goodResponses / 2);
    if (this.#slowdownMs < 10) this.#slowdownMs = 0;
  }
}
