import type { WholeCrawl } from "../backend/backend.ts";
import type { CrashSuspects } from "./crash-suspects.ts";
import type { Frontier } from "./frontier.ts";
import type { Capacity, Claim } from "./host.ts";
import type { Loop, LoopDriver } from "./loop.ts";

/** The work that the scheduler starts. */
export interface Workload {
  /** Takes a claim to its end. Before its first `await`, it begins a request or hands the claim back. */
  process(claim: Claim): Promise<void>;
  /** Starts the requests that new seeds need, such as those for sitemaps. */
  prepareSeeds(): void;
  /** Starts what is only due once all else is done, and says whether there was any. */
  finishUp(isAtLimit: boolean): boolean;
  requestsInFlight(): number;
  hasNoFreeConnection(): boolean;
  /** No URL is between its request and its commit. */
  isIdle(): boolean;
  /** Parsing, rendering or the consumer is behind, so no further page should be requested. */
  isBackedUp(): boolean;
}

export interface CrawlLimits {
  /** 0 for none. */
  limit: number;
  /** Assets are fetched, also beyond the limit. */
  assets?: boolean;
}

/** Starts what the frontier has ready, within the limits of the whole crawl. */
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

  /** Starts no further page. Those in flight finish. */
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
    // Auxiliary requests go on only for pages that need them to finish, such as a page's scripts.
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

  /** Every claim holds a place in the limit until its outcome is known, so the limit is never passed. */
  #roomInLimit(): number {
    const { limit } = this.#limits;
    if (limit === 0 || this.#whole === null) return Infinity;
    return limit - this.#whole.fetchedCount() - this.#frontier.claimCount;
  }
}
