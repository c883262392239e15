import { type Crawl, createCrawl } from "../crawl/crawl.ts";
import type { Emit } from "../crawl/events.ts";
import type { Host } from "../crawl/frontier/host.ts";
import { Loop } from "../crawl/frontier/loop.ts";
import { RateLimiter } from "../crawl/frontier/rate-limiter.ts";
import type { CrawlContext } from "./crawl-context.ts";
import { type Batch, commitBatch, type HostLease, type LeaseStart } from "./lease-store.ts";
import type { Postgres } from "./postgres.ts";
import { SharedRateLimiter, TRUST_MS } from "./shared-rate-limiter.ts";
import { WorkingCopy } from "./working-copy.ts";

/** After this long, a lease starts on no further URL. */
const LEASE_MS = 30_000;
/** A longer wait is spent in the job queue, where it takes no worker's place. */
const LONGEST_WAIT_MS = 5000;
const COMMIT_EVERY_MS = 1000;
const LEAST_GRANT = 16;
/** How long the requests in flight get to finish when the worker leaves. */
const LEAVING_MS = 1000;

/** Works on one host lease: it runs the ordinary crawl on a working copy, and sends the changes to the server as it goes. */
export class LeaseRun {
  readonly #loop = new Loop();
  readonly #db: Postgres;
  readonly #lease: HostLease;
  readonly #context: CrawlContext;
  readonly #copy: WorkingCopy;
  readonly #rateLimiter: SharedRateLimiter;
  readonly #crawl: Crawl;
  readonly #host: Host;
  readonly #endsAt = this.#loop.now() + LEASE_MS;
  /** The last commit brought nothing to fetch. */
  #isOutOfUrls = false;
  #hasFetchedSinceCommit = false;
  #hasFetched = false;
  #isCommitDue = false;
  #endWait = (): void => {};

  constructor(db: Postgres, lease: HostLease, start: LeaseStart, context: CrawlContext, emit: Emit) {
    const { settings, network, rules, traps } = context;
    const { now, fail } = this.#loop;
    const delayMs = 1000 * settings.delay;
    const lane = { index: lease.lane, count: start.crawl.lanes, clockOffset: start.clockOffset };
    this.#db = db;
    this.#lease = lease;
    this.#context = context;
    this.#copy = new WorkingCopy(lease.host, start, context, fail);
    this.#rateLimiter = new SharedRateLimiter(delayMs, settings.jitter, lane, now);
    if (start.silentMs !== null) this.#rateLimiter.started(now() - start.silentMs + TRUST_MS);
    this.#crawl = createCrawl(settings, this.#copy.backend, network, this.#loop, {
      scope: rules.scope,
      traps,
      storage: { folder: null, bodies: settings.bodies },
      createRateLimiter: (host) =>
        host === lease.host ? this.#rateLimiter : new RateLimiter(delayMs, settings.jitter),
      emit: (event) => {
        emit(event);
        if (event.type === "fetched") this.#onFetched();
      },
    });
    this.#host = this.#crawl.frontier.host(lease.host);
  }

  async run(leaving: AbortSignal): Promise<void> {
    const loop = this.#loop;
    const { scheduler } = this.#crawl;
    const leave = (): void => {
      scheduler.stop();
      loop.wake();
      setTimeout(() => loop.end(), LEAVING_MS).unref();
    };
    if (leaving.aborted) leave();
    leaving.addEventListener("abort", leave);
    loop.done.then(this.#commitSoon, this.#commitSoon);
    loop.start({ step: () => scheduler.step(loop), isOver: () => this.#isOver() });
    try {
      while (!loop.hasEnded) {
        if (!(await this.#commit(this.#wanted()))) return;
        await this.#untilCommitIsDue();
      }
      await loop.done;
      await this.#commit("end");
    } finally {
      leaving.removeEventListener("abort", leave);
      loop.end();
      await this.#crawl.close();
      this.#copy.close();
    }
  }

  #onFetched(): void {
    this.#hasFetched = this.#hasFetchedSinceCommit = true;
    this.#isOutOfUrls = false;
    // All of a crawl's commits wait for one lock, so none is made before the lease needs more URLs.
    if (this.#copy.waitingCount < this.#context.settings.concurrency) this.#commitSoon();
  }

  /** How many URLs the lease would like to hold. */
  #wanted(): number {
    const { requestCount, inFlight } = this.#crawl.fetcher;
    const now = this.#loop.now();
    // If its requests have brought nothing to keep, as when robots.txt fails, the next lease would only repeat them.
    const mayClose = this.#hasFetched || this.#copy.hasFetchedRobots || requestCount + inFlight === 0;
    if (mayClose && (now > this.#endsAt || this.#rateLimiter.owedUntil > now + LONGEST_WAIT_MS))
      this.#copy.isClosed = true;
    return this.#copy.isClosed ? 0 : Math.max(LEAST_GRANT, 4 * this.#context.settings.concurrency);
  }

  #isOver(): boolean {
    const { scheduler } = this.#crawl;
    if (this.#isOutOfUrls || scheduler.isStopping) return scheduler.isOver(this.#loop);
    // Before the first commit has answered, there is nothing new to send.
    if (this.#loop.isIdle && this.#rateLimiter.confirmedAt > -Infinity) this.#commitSoon();
    return false;
  }

  readonly #commitSoon = (): void => {
    this.#isCommitDue = true;
    this.#endWait();
  };

  async #untilCommitIsDue(): Promise<void> {
    if (this.#isCommitDue) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#endWait = resolve;
      timer = setTimeout(resolve, COMMIT_EVERY_MS);
    });
    clearTimeout(timer);
  }

  /** False if another worker has taken the lease over. */
  async #commit(wanted: Batch["wanted"]): Promise<boolean> {
    const { frontier } = this.#crawl;
    const { now, wake } = this.#loop;
    const rateLimiter = this.#rateLimiter;
    const startedAt = now();
    const owedMs =
      wanted === "end" ? Math.max(rateLimiter.owedUntil - now(), this.#host.unsent * rateLimiter.gapMs) : 0;
    this.#isCommitDue = this.#hasFetchedSinceCommit = false;
    const changes = this.#copy.takeChanges();
    const batch: Batch = {
      ...changes,
      hasCookiesFor: (url) => this.#context.network.cookies.headerFor(url) !== "",
      pauseMs: Math.max(owedMs, changes.pauseMs),
      wanted,
    };
    const receipt = await commitBatch(this.#db, this.#lease, batch, this.#context.rules);
    if (receipt === null) return false;
    this.#copy.learnIds(batch.found, receipt.foundIds);
    this.#copy.grant(receipt.granted);
    rateLimiter.confirmedAt = startedAt;
    if (receipt.waitMs > 0) rateLimiter.pause(now() + receipt.waitMs, "another worker was asked to pause");
    if (receipt.isHeld) frontier.hold(this.#host);
    const hasNone = this.#copy.waitingCount === 0;
    this.#isOutOfUrls = this.#host.isHeld || (hasNone && !this.#hasFetchedSinceCommit);
    if (hasNone) frontier.drain(this.#host);
    else frontier.announce(this.#host.name);
    wake();
    return true;
  }
}
