/**
 * Keeps one page from crashing every run, without blaming the pages that were merely in flight with it.
 *
 * A URL that was in flight at two crashes is a suspect. Suspects wait until nothing else is left, so a crawl that is
 * killed from outside again and again goes on making progress. Then each is fetched alone, with a commit before and
 * after, so that a further crash is counted against that URL only.
 *
 * Kills that come faster than a large page can be fetched would still hit that page every time. So its last try begins
 * with an idle wait: such a kill then lands in the wait, where no URL is in flight and none is blamed.
 */
import type { Outcome, UrlRow } from "../../store/rows/url-row.ts";
import { Heap } from "../../util/heap.ts";
import type { InFlightMarks, PendingUrls } from "../backend/backend.ts";
import type { Frontier } from "./frontier.ts";
import type { Claim } from "./host.ts";

export const CRASHES_OF_A_SUSPECT = 2;
const CRASHES_BEFORE_GIVING_UP = 5;
const WAIT_BEFORE_LAST_TRY_MS = 3000;

export function isCrashSuspect({ crashes }: UrlRow): boolean {
  return crashes >= CRASHES_OF_A_SUSPECT;
}

/** The outcome of a URL that has crashed too many runs; null for any other. */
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
  /** Those with the fewest crashes go first, so that kills from outside do not keep hitting the same URL. */
  readonly #waiting = new Heap<Claim>();
  #current: Claim | null = null;

  constructor(frontier: Frontier, queue: PendingUrls, inFlight: InFlightMarks | null) {
    this.#frontier = frontier;
    this.#queue = queue;
    this.#inFlight = inFlight;
  }

  /** Whether a claim has to wait. If so, it is kept here, with its place in the page limit. */
  defer(claim: Claim): boolean {
    if (claim === this.#current || !isCrashSuspect(claim.row)) return false;
    this.#waiting.push(claim, claim.row.crashes);
    this.#frontier.pass(claim.host);
    return true;
  }

  /** Whether a suspect is being fetched, so that no other URL may be claimed. */
  isFetchingOne(): boolean {
    if (this.#current === null) return false;
    if (this.#current.host.claimed.has(this.#current.row.id)) return true;
    this.#current = null;
    this.#inFlight?.flush();
    return false;
  }

  /** Hands the next suspect back to the frontier; false if there is none. Call it only when the crawl is idle. */
  startNext(now: number): boolean {
    const claim = this.#current === null ? this.#waiting.pop() : undefined;
    if (claim === undefined) return false;
    this.#inFlight?.flush();
    this.#current = claim;
    const isLastTry = claim.row.crashes === CRASHES_BEFORE_GIVING_UP - 1;
    // A link that was found meanwhile may have shown it to be an action.
    if (this.#queue.get(claim.row.id).state === "pending")
      this.#frontier.retry(claim, isLastTry ? now + WAIT_BEFORE_LAST_TRY_MS : 0);
    else this.#frontier.release(claim);
    return true;
  }
}
