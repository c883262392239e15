// Runs crawls that several workers share through PostgreSQL.

import { LONG_TIMEOUT, Postgres } from "../cluster/postgres.ts";
import { migrate } from "../cluster/schema.ts";
import { findCrawl } from "../cluster/store/crawl-row.ts";
import { pull } from "../cluster/store/pull.ts";
import { refuseUnsupported, startCrawl } from "../cluster/store/starting.ts";
import { type SharedStatus, sharedProblem, sharedStatus } from "../cluster/store/status.ts";
import type { Emit } from "../crawl/events.ts";
import { type CrawlPlan, planCrawl } from "../crawl/plan.ts";
import type { CrawlSummary } from "../crawl/run.ts";
import type { Settings } from "../options/resolve.ts";
import type { Warn } from "../util/errors.ts";

export interface SharedRun {
  onEvent: Emit;
  /** Aborting this signal stops this worker only. The other workers continue. */
  signal: AbortSignal;
}

/** Validates the options of a worker or shared crawl, and loads the files that the options name. */
export async function planSharedWork(
  urls: readonly string[],
  given: Partial<Settings>,
  warn: Warn,
): Promise<CrawlPlan> {
  const plan = await planCrawl(urls, given, warn);
  refuseUnsupported(plan);
  return plan;
}

export class SharedCrawls {
  readonly #db: Postgres;

  static async connect(url: string, warn: Warn): Promise<SharedCrawls> {
    const db = await Postgres.connect(url, warn);
    try {
      await migrate(db);
      return new SharedCrawls(db);
    } catch (error) {
      await db.close();
      throw error;
    }
  }

  private constructor(db: Postgres) {
    this.#db = db;
  }

  /** Starts or resumes a crawl, and works on it until it ends. */
  async crawl(
    name: string,
    plan: CrawlPlan,
    lanes: number | null,
    { onEvent, signal }: SharedRun,
  ): Promise<CrawlSummary> {
    const db = this.#db;
    const startedAt = performance.now();
    const { workOn } = await import("../cluster/worker/worker-run.ts");
    const { id, limit, fetched } = await startCrawl(db, name, plan, lanes);
    let requests = 0;
    const emit: Emit = (event) => {
      if (event.type === "fetched" || event.type === "retry") requests++;
      onEvent(event);
    };
    await workOn({ db, plan, emit, signal }, id);
    const status = await this.status(name);
    const run = { fetched: status.fetched - fetched, requests, elapsedMs: Math.round(performance.now() - startedAt) };
    const state = status.state === "running" ? "interrupted" : status.state;
    return { ...status, state, limit, run, problem: await sharedProblem(db.query, id, status) };
  }

  /** Works on every running crawl, or on the crawl named `only`, until `signal` aborts. */
  async work(
    only: string | null,
    plan: CrawlPlan,
    { onEvent, signal }: SharedRun,
    log: (message: string) => void,
  ): Promise<void> {
    const { joinCrawls } = await import("../cluster/worker/join.ts");
    await joinCrawls({ db: this.#db, plan, signal, emit: onEvent }, only, log);
  }

  status(name: string): Promise<SharedStatus> {
    return this.#db.transaction((query) => sharedStatus(query, name), LONG_TIMEOUT);
  }

  /** Counts the URLs that all workers have fetched. This is much cheaper than `status`. */
  async fetchedCount(name: string): Promise<number> {
    return (await findCrawl(this.#db.query, name)).fetched;
  }

  /** Copies a crawl into a folder. Returns the number of URLs that changed, or null if `signal` aborted the copy. */
  pull(name: string, folder: string, signal: AbortSignal): Promise<number | null> {
    return pull(this.#db, name, folder, signal);
  }

  /** Makes a database outage an error from now on, instead of waiting for the server to return. */
  stopWaiting(): void {
    this.#db.stopWaiting();
  }

  close(): Promise<void> {
    return this.#db.close();
  }
}
