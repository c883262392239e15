/**
 * Runs one worker on one crawl. All of the worker's hosts share one URL queue, parser pool and browser. Two loops run
 * beside the crawl: one takes and releases hosts, and the other sends results to the server.
 *
 * A run ends when the crawl ends or changes, when the worker is stopped, or when the server has presumed it dead.
 */
import { randomUUID } from "node:crypto";
import { type Crawl, createCrawl } from "../../crawl/crawl.ts";
import type { Emit } from "../../crawl/events.ts";
import { Loop } from "../../crawl/frontier/loop.ts";
import type { CrawlPlan } from "../../crawl/plan.ts";
import { messageOf } from "../../util/errors.ts";
import type { Postgres } from "../postgres.ts";
import { skipStoredActionLinks } from "../store/action-links.ts";
import { type CrawlRow, runningCrawls } from "../store/crawl-row.ts";
import { endIfOver } from "../store/ending.ts";
import { type Overview, readOverview, waitingHosts } from "../store/overview.ts";
import { addWorkerRun, IS_PRESUMED_DEAD, removeWorkerRuns } from "../store/workers.ts";
import { Alarm } from "./alarm.ts";
import { balance } from "./balancer.ts";
import { CommitLoop } from "./commit-loop.ts";
import { type CrawlContext, contextFor } from "./crawl-context.ts";
import { JobQueue } from "./job-queue.ts";
import { Lease } from "./lease.ts";
import { SharedBackend } from "./shared-backend.ts";
import { SharedRateLimiter } from "./shared-rate-limiter.ts";

export interface WorkerContext {
  db: Postgres;
  plan: CrawlPlan;
  emit: Emit;
  signal: AbortSignal;
}

const POLL_INTERVAL_MS = 200;
const OFFERS_AHEAD = 32;
/** Requests in flight get this long to finish when a run ends. */
const SHUTDOWN_GRACE_MS = 1000;

export async function workOn(worker: WorkerContext, id: number): Promise<void> {
  const { db, plan, emit, signal } = worker;
  for (;;) {
    const [crawl] = signal.aborted ? [] : await runningCrawls(db.query, { id });
    if (crawl === undefined) return;
    const context = await contextFor(db.query, crawl, plan, (message) => emit({ type: "warning", message }));
    try {
      await skipStoredActionLinks(db, crawl, context.rules);
      await new WorkerRun(worker, crawl, context).run();
    } finally {
      context.network.close();
    }
  }
}

class WorkerRun {
  readonly #id = randomUUID();
  readonly #worker: WorkerContext;
  readonly #row: CrawlRow;
  readonly #context: CrawlContext;
  readonly #loop = new Loop();
  readonly #alarm = new Alarm();
  readonly #backend: SharedBackend;
  readonly #crawl: Crawl;
  readonly #commits: CommitLoop;
  #clockOffset = 0;
  #lastWarning = "";

  constructor(worker: WorkerContext, row: CrawlRow, context: CrawlContext) {
    const { settings, network, rules, recording } = context;
    const loop = this.#loop;
    const backend = new SharedBackend(recording, settings.sitemaps);
    const termsOf = (host: string) => () => {
      const lease = backend.leases.get(host);
      const { confirmedAt } = this.#commits;
      return lease && { lane: lease.lane, laneCount: row.lanes, clockOffset: this.#clockOffset, confirmedAt };
    };
    this.#worker = worker;
    this.#row = row;
    this.#context = context;
    this.#backend = backend;
    this.#crawl = createCrawl(settings, backend, network, loop, {
      scope: rules.scope,
      traps: recording.traps,
      storage: { folder: null, bodies: settings.bodies },
      createRateLimiter: (host) =>
        new SharedRateLimiter(1000 * settings.delay, settings.jitter, termsOf(host), loop.now),
      emit: worker.emit,
    });
    const commitContext = { crawl: row, rules, worker: this.#id, batches: 0 };
    this.#commits = new CommitLoop(worker.db, commitContext, { backend, crawl: this.#crawl, loop, context });
    this.#commits.onIdle = this.#alarm.ring;
  }

  async run(): Promise<void> {
    const { db, signal } = this.#worker;
    const jobs = await JobQueue.open(db, this.#row.uuid, this.#id, { onLost: this.#leave, onError: this.#warnOf });
    signal.addEventListener("abort", this.#leave);
    try {
      const clockOffset = await addWorkerRun(db.query, this.#row, this.#id, this.#context.settings.maxConnections);
      if (clockOffset === null) return;
      this.#clockOffset = clockOffset;
      await this.#work(jobs);
      await db.transaction((query) => removeWorkerRuns(query, this.#row.id, "id = $2", this.#id));
    } finally {
      signal.removeEventListener("abort", this.#leave);
      await Promise.all([this.#crawl.close(), jobs.close()]);
    }
  }

  async #work(jobs: JobQueue): Promise<void> {
    const loop = this.#loop;
    const { scheduler } = this.#crawl;
    this.#commits.onLeaseEnded = (host) => void jobs.end(host);
    loop.start({ step: () => scheduler.step(loop), isOver: () => scheduler.isStopping && scheduler.isOver(loop) });
    if (this.#worker.signal.aborted) this.#leave();
    const committing = this.#commits.run().finally(() => loop.end());
    const leasing = this.#manageLeases(jobs).finally(this.#leave);
    await Promise.allSettled([committing, leasing]);
    const [isAlive] = await Promise.all([committing, leasing, loop.done]);
    if (isAlive) await this.#commits.finish();
  }

  readonly #leave = (): void => {
    this.#crawl.scheduler.stop();
    this.#loop.wake();
    this.#alarm.ring();
    setTimeout(() => this.#loop.end(), SHUTDOWN_GRACE_MS).unref();
  };

  get #isLeaving(): boolean {
    return this.#crawl.scheduler.isStopping || this.#loop.hasEnded;
  }

  async #manageLeases(jobs: JobQueue): Promise<void> {
    const { db } = this.#worker;
    const { id, edition } = this.#row;
    const { rules, settings } = this.#context;
    const { leases } = this.#backend;
    for (let last: Overview | undefined; !this.#isLeaving; await this.#alarm.wait(POLL_INTERVAL_MS)) {
      const workers = (last?.connections ?? settings.maxConnections) / settings.maxConnections;
      const maxHosts = Math.ceil((leases.size + 2 * settings.maxConnections) * workers);
      last = await readOverview(db.query, this.#row, this.#id, { maxHosts, since: last?.since ?? 0 });
      if (last?.state !== "running" || last.edition !== edition) return;
      for (const seed of last.seeds) rules.scope.addSeed(seed);
      if (last.isIdle && (await endIfOver(db, id, rules))) return;
      if (last.hasSilentWorker) await db.transaction((query) => removeWorkerRuns(query, id, IS_PRESUMED_DEAD));
      if (last.hasInbox) this.#commits.commitSoon();
      this.#commits.wantsOnlySeeds = this.#row.limit > 0 && last.hasWaitingSeed;
      await this.#takeLeases(jobs, this.#balance(last));
    }
  }

  #balance(overview: Overview): number {
    const { maxConnections } = this.#context.settings;
    const { limit, lanes } = this.#row;
    const { fetcher, scheduler } = this.#crawl;
    const freeConnections = scheduler.isBackedUp ? 0 : maxConnections - fetcher.inFlight;
    const limitLeft = limit === 0 ? Infinity : overview.freeLimit + this.#commits.limitLeft;
    const load = { maxConnections, freeConnections, lanes, limitLeft, wantsOnlySeeds: this.#commits.wantsOnlySeeds };
    return balance([...this.#backend.leases.values()], overview, load, this.#loop.now());
  }

  async #takeLeases(jobs: JobQueue, count: number): Promise<void> {
    const { db } = this.#worker;
    let hasOffered = false;
    for (let left = count; left > 0 && !this.#isLeaving; ) {
      const taken = await jobs.take();
      if (taken === null && hasOffered) return;
      if (taken === null) {
        // Extra hosts are fetched from the database, since other workers may just have taken some of them.
        const max = left + count + OFFERS_AHEAD;
        await jobs.offer(await waitingHosts(db.query, this.#row, this.#id, max), this.#row.lanes);
        hasOffered = true;
        continue;
      }
      this.#backend.leases.set(taken.host, new Lease(taken.host, taken.lane));
      this.#commits.commitSoon();
      // More hosts may be waiting, so the next poll starts immediately.
      if (--left === 0) this.#alarm.ring();
    }
  }

  /** A queue error is only a warning, since BullMQ retries by itself. */
  readonly #warnOf = (error: unknown): void => {
    const message = `The job queue failed: ${messageOf(error)}`;
    if (message !== this.#lastWarning) this.#worker.emit({ type: "warning", message });
    this.#lastWarning = message;
  };
}
