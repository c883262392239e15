/**
 * Keeps one page from crashing every run, without blaming the pages that were merely in flight with it.
 *
 * A URL that was in flight during two crashes is a suspect. Suspects wait until nothing else is left, so a crawl that
 * is repeatedly killed from outside still makes progress. Then each is fetched alone, with a commit before and after,
 * so that a further crash is counted against that URL only.
 *
 * Kills that recur faster than a large page can be fetched would still hit that page every time. So a suspect's last
 * try begins with an idle wait: such a kill then happens while no URL is in flight, and none is blamed.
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
  /** Suspects with the fewest crashes go first, so that external kills do not keep hitting the same URL. */
  readonly #waiting = new Heap<Claim>();
  #current: Claim | null = null;

  constructor(frontier: Frontier, queue: PendingUrls, inFlight: InFlightMarks | null) {
    this.#frontier = frontier;
    this.#queue = queue;
    this.#inFlight = inFlight;
  }

  /** Sets a suspect's claim aside and returns true. The claim keeps its place in the page limit. */
  defer(claim: Claim): boolean {
    if (claim === this.#current || !isCrashSuspect(claim.row)) return false;
    this.#waiting.push(claim, claim.row.crashes);
    this.#frontier.pass(claim.host);
    return true;
  }

  /** No other URL may be claimed while a suspect is being fetched. */
  isFetchingOne(): boolean {
    if (this.#current === null) return false;
    if (this.#current.host.claimed.has(this.#current.row.id)) return true;
    this.#current = null;
    this.#inFlight?.flush();
    return false;
  }

  /** Hands the next suspect to the frontier, or returns false if there is none. The crawl must be idle. */
  startNext(now: number): boolean {
    const claim = this.#current === null ? this.#waiting.pop() : undefined;
    if (claim === undefined) return false;
    this.#inFlight?.flush();
    this.#current = claim;
    const isLastTry = claim.row.crashes === CRASHES_BEFORE_GIVING_UP - 1;
    // The URL is no longer pending if a link found meanwhile has marked it as an action link.
    if (this.#queue.get(claim.row.id).state === "pending")
      this.#frontier.retry(claim, isLastTry ? now + WAIT_BEFORE_LAST_TRY_MS : 0);
    else this.#frontier.release(claim);
    return true;
  }
}
