/**
 * Keeps one page from crashing every run, without blaming the pages that were being fetched at the same time.
 *
 * A URL that was in flight during two crashes is a "suspect". Suspects are fetched last, so a crawl that is repeatedly
 * killed still makes progress. Each is fetched alone, so that a further crash counts against that URL only.
 *
 * A process that is killed every few seconds could still be killed during the same large page each time. So the crawl
 * idles before a suspect's last try. The kill then comes while no URL is in flight, and no URL is blamed.
 */
import type { Outcome, UrlRow } from "../../store/rows/url-row.ts";
import { Heap } from "../../util/heap.ts";
import type { InFlightMarks, PendingUrls } from "../backend/backend.ts";
import type { Frontier } from "./frontier.ts";
import type { Claim } from "./host.ts";

export const CRASHES_BEFORE_ISOLATION = 2;
const CRASHES_BEFORE_GIVING_UP = 5;
const WAIT_BEFORE_LAST_TRY_MS = 3000;

export function isCrashSuspect({ crashes }: UrlRow): boolean {
  return crashes >= CRASHES_BEFORE_ISOLATION;
}

export function crashOutcome({ crashes }: UrlRow): Outcome | null {
  if (crashes < CRASHES_BEFORE_GIVING_UP) return null;
  return {
    state: "failed",
    reason: "crashed",
    rule: `the process died ${crashes} times while this URL was being fetched`,
  };
}

export class CrashSuspects {
  readonly #frontier: Frontier;
  readonly #queue: PendingUrls;
  readonly #inFlight: InFlightMarks | null;
  /** The URLs that may have crashed earlier runs and wait to be fetched alone, ordered by fewest crashes first. */
  readonly #waiting = new Heap<Claim>();
  #current: Claim | null = null;

  constructor(frontier: Frontier, queue: PendingUrls, inFlight: InFlightMarks | null) {
    this.#frontier = frontier;
    this.#queue = queue;
    this.#inFlight = inFlight;
  }

  /** Postpones a URL that may have crashed earlier runs, and returns true. Returns false for any other URL. */
  defer(claim: Claim): boolean {
    if (claim === this.#current || !isCrashSuspect(claim.row)) return false;
    this.#waiting.push(claim, claim.row.crashes);
    this.#frontier.pass(claim.host);
    return true;
  }

  /** Returns true while a URL that may have caused crashes is being fetched. No other URL may start meanwhile. */
  isFetchingOne(): boolean {
    if (this.#current === null) return false;
    if (this.#current.host.claimed.has(this.#current.row.id)) return true;
    this.#current = null;
    this.#inFlight?.flush();
    return false;
  }

  /** Starts the next URL that was set aside, or returns false if there is none. The crawl must be idle. */
  startNext(now: number): boolean {
    const claim = this.#current === null ? this.#waiting.pop() : undefined;
    if (claim === undefined) return false;
    this.#inFlight?.flush();
    this.#current = claim;
    const isLastTry = claim.row.crashes === CRASHES_BEFORE_GIVING_UP - 1;
    // While it waited, the URL may have been marked as skipped, for example because a "Delete" link points to it.
    if (this.#queue.get(claim.row.id).state === "pending")
      this.#frontier.retry(claim, isLastTry ? now + WAIT_BEFORE_LAST_TRY_MS : 0);
    else this.#frontier.release(claim);
    return true;
  }
}
