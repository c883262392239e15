import type { WholeCrawl } from "../backend/backend.ts";
import type { CrashSuspects } from "./crash-suspects.ts";
import type { Frontier } from "./frontier.ts";
import type { Capacity, Claim } from "./host.ts";
import type { Loop, LoopDriver } from "./loop.ts";

export interface Workload {
  /** Fetches and stores one URL. Before its first `await`, it must tell the frontier whether a request has begun. */
  process(claim: Claim): Promise<void>;
  prepareSeeds(): void;
  /** Starts the work that must wait until everything else is done. Returns true if there was any. */
  finishUp(isAtLimit: boolean): boolean;
  requestsInFlight(): number;
  hasNoFreeConnection(): boolean;
  /** Returns true if no URL is being fetched, being parsed or waiting to be stored. */
  isIdle(): boolean;
  /** Returns true if parsing, rendering or the caller's code has fallen behind. No new page is requested meanwhile. */
  isBackedUp(): boolean;
}

export interface CrawlLimits {
  /** The page limit; 0 means unlimited. */
  limit: number;
  /** Whether assets are fetched. The page limit does not apply to them. */
  assets?: boolean;
}

export class Scheduler implements LoopDriver {
  readonly #frontier: Frontier;
  readonly #whole: WholeCrawl | null;
  readonly #suspects: CrashSuspects;
  readonly #workload: Workload;
  readonly #limits: CrawlLimits;
  #isStopping = false;

  constructor(
    frontier: Frontier,
    whole: WholeCrawl | null,
    suspects: CrashSuspects,
    workload: Workload,
    limits: CrawlLimits,
  ) {
    this.#frontier = frontier;
    this.#whole = whole;
    this.#suspects = suspects;
    this.#workload = workload;
    this.#limits = limits;
  }

  get isStopping(): boolean {
    return this.#isStopping;
  }

  get isBackedUp(): boolean {
    return this.#workload.isBackedUp();
  }

  /** Stops starting new pages. Pages in flight still finish. */
  stop(): void {
    this.#isStopping = true;
  }

  isAtLimit(): boolean {
    return this.#roomInLimit() <= 0 && this.#whole?.hasPending() === true;
  }

  step(loop: Loop): "again" | number {
    const workload = this.#workload;
    if (workload.hasNoFreeConnection()) return Infinity;
    const capacity = this.#capacity();
    // Only supporting requests, such as for scripts or robots.txt, may start. With no page in progress, none is needed.
    if (capacity === "auxiliary" && workload.isIdle()) return Infinity;
    if (capacity !== "auxiliary") workload.prepareSeeds();
    const work = this.#frontier.take(loop.now(), capacity, this.#roomInLimit());
    if (work === null) {
      const nextAt = this.#frontier.next?.at ?? Infinity;
      const isAllElseDone = nextAt === Infinity && loop.isIdle && capacity !== "auxiliary";
      return isAllElseDone && this.#suspects.startNext(loop.now()) ? "again" : nextAt;
    }
    if ("auxiliary" in work) work.auxiliary.run();
    else loop.spawn(workload.process(work.claim));
    return "again";
  }

  isOver(loop: Loop): boolean {
    const workload = this.#workload;
    if (this.#isStopping) return workload.isIdle() && workload.requestsInFlight() === 0;
    if (!loop.isIdle) return false;
    const hasMore = workload.finishUp(this.isAtLimit());
    if (hasMore) loop.wake();
    return !hasMore;
  }

  #capacity(): Capacity {
    const isSuspectInFlight = this.#suspects.isFetchingOne();
    if (this.#isStopping || this.#workload.isBackedUp()) return "auxiliary";
    if (isSuspectInFlight) return "retries";
    return this.#roomInLimit() > 0 ? "anything" : this.#limits.assets ? "assets" : "retries";
  }

  /** Returns how many more pages may start. URLs in progress count as fetched, so the limit is never exceeded. */
  #roomInLimit(): number {
    const { limit } = this.#limits;
    if (limit === 0 || this.#whole === null) return Infinity;
    return limit - this.#whole.fetchedCount() - this.#frontier.claimCount;
  }
}
