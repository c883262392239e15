/**
 * One worker's loop on one crawl. BullMQ hands out the host leases, and this keeps its queue in step with the crawl.
 *
 * No host with work is left without a job, because jobs are derived from the hosts table and not from events: every
 * worker offers the hosts that were never offered, whose lease has ended, or whose last offer is old. Offers for a lane
 * that has a job are dropped by deduplication, and `keepLastIfActive` keeps one made just as that job ends.
 */
import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import os from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { createPostgresBackend, type Job, Queue, Worker } from "bullmq";
import type { Emit } from "../crawl/events.ts";
import type { CrawlPlan } from "../crawl/plan.ts";
import { messageOf } from "../util/errors.ts";
import { skipStoredActionLinks } from "./action-links.ts";
import { type CrawlContext, contextFor, seedsOf } from "./crawl-context.ts";
import type { CrawlRow } from "./crawl-transaction.ts";
import { endIfOver } from "./crawls.ts";
import { LeaseRun } from "./lease-run.ts";
import { beginLease } from "./lease-store.ts";
import { isOutage, type Postgres } from "./postgres.ts";

export interface WorkerContext {
  db: Postgres;
  /** This worker's secrets and resources. */
  plan: CrawlPlan;
  emit: Emit;
  signal: AbortSignal;
}

interface Lane {
  host: string;
  lane: number;
}

const TICK_MS = 200;
const NAME = `${os.hostname()}:${process.pid}`;
/** A dead worker's jobs move on within the lock's time and two checks. A job may stall any number of times. */
const LOCKS = { lockDuration: 6000, lockRenewTime: 2000, stalledInterval: 2000, maxStalledCount: 1_000_000 };

const OFFER = `
  UPDATE hosts SET "offeredAt" = now() WHERE crawl = $1 AND name IN (
    SELECT name FROM hosts
    WHERE crawl = $1 AND "hasWork" AND hold IS NULL AND ("offeredAt" IS NULL OR "offeredAt" < now() - interval '10 s')
    ORDER BY "offeredAt" NULLS FIRST LIMIT 200 FOR UPDATE SKIP LOCKED)
  RETURNING name, greatest(0, ceil(1000 * extract(epoch FROM "nextAt" - now())))::float8 AS delay`;

/** Works until the crawl is over or the worker leaves. */
export async function workOn(worker: WorkerContext, id: number): Promise<void> {
  for (;;) {
    const [crawl] = await worker.db.query<CrawlRow>("SELECT * FROM crawls WHERE id = $1 AND state = 'running'", id);
    if (crawl === undefined || worker.signal.aborted) return;
    const context = await contextFor(worker.db.query, crawl, worker.plan, (message) =>
      worker.emit({ type: "warning", message }),
    );
    await skipStoredActionLinks(worker.db, crawl, context.rules);
    await new WorkerLoop(worker, crawl, context).run();
  }
}

class WorkerLoop {
  readonly #workerContext: WorkerContext;
  readonly #crawl: CrawlRow;
  readonly #context: CrawlContext;
  readonly #leaving = new AbortController();
  readonly #leases = new Set<Promise<void>>();
  #seedCount: number;
  #lastWarning = "";
  #failure: { error: unknown } | null = null;

  constructor(worker: WorkerContext, crawl: CrawlRow, context: CrawlContext) {
    this.#workerContext = worker;
    this.#crawl = crawl;
    this.#context = context;
    this.#seedCount = crawl.seedCount;
    setMaxListeners(0, this.#leaving.signal);
  }

  /** Also ends when the crawl's options change. */
  async run(): Promise<void> {
    const { db, signal } = this.#workerContext;
    const connection = { connectionString: db.url, schema: "sitewalk_jobs", migrate: true, max: 2 };
    const options = { connection, ...LOCKS, concurrency: this.#context.leaseCount, drainDelay: 1 };
    const queue = new Queue(this.#crawl.uuid, { connection }, createPostgresBackend);
    const worker = new Worker(this.#crawl.uuid, this.#process, options, createPostgresBackend);
    queue.on("error", this.#warnOf);
    worker.on("error", this.#warnOf);
    try {
      await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);
      while (!signal.aborted && this.#failure === null && (await this.#isStillRunning())) {
        const hosts = await db.query<{ name: string; delay: number }>(OFFER, this.#crawl.id);
        // Jobs that an outage loses here are offered again.
        if (hosts.length > 0) await queue.addBulk(hosts.flatMap((host) => this.#jobsFor(host))).catch(this.#warnOf);
        await sleep(TICK_MS);
        await endIfOver(db, this.#crawl.id, this.#context.rules);
      }
    } catch (error) {
      // BullMQ could not start during an outage; the next loop tries again.
      if (!isOutage(error)) throw error;
      await sleep(TICK_MS);
    } finally {
      this.#leaving.abort();
      await Promise.race([worker.close(), sleep(5000, null, { ref: false })]);
      await Promise.all([...this.#leases, worker.disconnect().catch(() => {}), queue.close().catch(() => {})]);
      this.#context.network.client.close();
      await db.query("DELETE FROM workers WHERE crawl = $1 AND name = $2", this.#crawl.id, NAME);
    }
    if (this.#failure !== null) throw this.#failure.error;
  }

  /** BullMQ tries again by itself, and an outage is reported by our own connection. */
  readonly #warnOf = (error: unknown): void => {
    const message = `The job queue failed: ${messageOf(error)}`;
    if (!isOutage(error) && message !== this.#lastWarning) this.#workerContext.emit({ type: "warning", message });
    this.#lastWarning = message;
  };

  async #isStillRunning(): Promise<boolean> {
    const rows = await this.#workerContext.db.query(
      `INSERT INTO workers SELECT id, $2 FROM crawls WHERE id = $1 AND state = 'running' AND edition = $3
      ON CONFLICT (crawl, name) DO UPDATE SET "seenAt" = now() RETURNING name`,
      this.#crawl.id,
      NAME,
      this.#crawl.edition,
    );
    return rows.length > 0;
  }

  #jobsFor({ name: host, delay }: { name: string; delay: number }): Parameters<Queue<Lane>["addBulk"]>[0] {
    return Array.from({ length: this.#crawl.lanes }, (_, lane) => {
      const deduplication = { id: `${host} ${lane}`, keepLastIfActive: true };
      return {
        name: "turn",
        data: { host, lane },
        opts: { delay, deduplication, removeOnComplete: true, removeOnFail: true },
      };
    });
  }

  /** A lease that fails ends the loop, so that a fault is seen and not retried in silence. */
  readonly #process = async ({ data }: Job<Lane>): Promise<void> => {
    const lease = this.#runLease(data).catch((error: unknown) => {
      this.#failure ??= { error };
    });
    this.#leases.add(lease);
    await lease;
    this.#leases.delete(lease);
  };

  async #runLease(lane: Lane): Promise<void> {
    const { db, emit } = this.#workerContext;
    const lease = { ...lane, id: randomUUID(), crawl: this.#crawl.id };
    const start = await beginLease(db, lease);
    if (start.crawl.seedCount > this.#seedCount) {
      this.#seedCount = start.crawl.seedCount;
      for (const seed of await seedsOf(db.query, lease.crawl)) this.#context.rules.scope.addSeed(seed);
    }
    await new LeaseRun(db, lease, start, this.#context, emit).run(this.#leaving.signal);
  }
}
