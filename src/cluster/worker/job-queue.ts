/**
 * Wraps a crawl's BullMQ queue. A job lets one worker crawl one host, and a host has `--lanes` jobs. BullMQ hands out
 * and locks the jobs, and reassigns a dead worker's jobs. Commits check the `leases` table instead of these locks.
 *
 * Jobs are polled one at a time, so the queue needs no connection of its own and no LISTEN. Jobs are created from the
 * `hosts` table, so a lost job is created again.
 */
import {
  type Job,
  LATEST_SCHEMA_VERSION,
  type PgPool,
  PostgresConnection,
  PostgresQueueBackend,
  Queue,
  runMigrations,
  Worker,
} from "bullmq";
import { codeOf } from "../../util/errors.ts";
import { BEGIN, isOutage, type Postgres } from "../postgres.ts";

export interface Lane {
  host: string;
  lane: number;
}

const SCHEMA = "sitewalk_jobs";
/** BullMQ reassigns a dead worker's job within `lockDuration` plus twice `stalledInterval`, any number of times. */
const LOCKS = { lockDuration: 6000, stalledInterval: 2000, maxStalledCount: 1_000_000 };
const RENEW_EVERY_MS = 2000;
/** This SQL opens a transaction for BullMQ. It sets the search path each time, since a pooler does not keep it. */
const BEGIN_IN_SCHEMA = `${BEGIN}; SET LOCAL search_path = ${SCHEMA}; SET LOCAL synchronous_commit = off`;

/** Runs BullMQ's statements on our own pool. */
class SharedConnection extends PostgresConnection {
  override readonly schema = SCHEMA;

  constructor(db: Postgres) {
    const query = async (sql: string, parameters: readonly unknown[] = []) => ({
      rows: await db.attempt((run) => run(sql, ...parameters), { begin: BEGIN_IN_SCHEMA }),
    });
    const pool = { query, connect: async () => ({ query, release() {} }), end: async () => {}, on: () => pool };
    super(pool as unknown as PgPool);
  }
}

export class JobQueue {
  readonly #queue: Queue<Lane, null, string, Lane, null, string, PostgresQueueBackend>;
  readonly #worker: Worker<Lane, null, string, PostgresQueueBackend>;
  readonly #token: string;
  readonly #jobs = new Map<string, Job<Lane>>();
  readonly #renewal: NodeJS.Timeout;
  readonly #onError: (error: unknown) => void;

  /** Opens the queue. `events.onLost` is called when a job's lock has expired and another worker may have the job. */
  static async open(db: Postgres, name: string, token: string, events: QueueEvents): Promise<JobQueue> {
    // `begin` is null below, because BullMQ's migration opens its own transaction.
    await db.transaction(
      async (run) => {
        const query = async (sql: string, parameters: readonly unknown[] = []) => ({
          rows: await run(sql === "BEGIN" ? BEGIN : sql, ...parameters),
        });
        if (!(await isMigrated(query))) await runMigrations({ query }, SCHEMA);
      },
      { begin: null },
    );
    const jobs = new JobQueue(db, name, token, events);
    await jobs.#worker.startStalledCheckTimer();
    return jobs;
  }

  private constructor(db: Postgres, name: string, token: string, { onLost, onError }: QueueEvents) {
    const connection = new SharedConnection(db);
    const options = { ...LOCKS, connection: connection.pool, streams: { events: { maxLen: 100 } } };
    const backend = (): PostgresQueueBackend => new PostgresQueueBackend(connection, name, options, false);
    this.#token = token;
    this.#onError = (error) => {
      // `Postgres.transaction` already warns of outages.
      if (!isOutage(error)) onError(error);
    };
    this.#queue = new Queue(name, options, backend).on("error", this.#onError);
    this.#worker = new Worker(name, null, options, backend).on("error", this.#onError);
    this.#renewal = setInterval(() => this.#renewLocks(onLost).catch(this.#onError), RENEW_EVERY_MS);
  }

  /** Queues `laneCount` jobs for each host. BullMQ drops duplicate jobs, so any worker may call this at any time. */
  async offer(hosts: readonly string[], laneCount: number): Promise<void> {
    const jobs = hosts.flatMap((host) =>
      Array.from({ length: laneCount }, (_, lane) => ({
        name: "lease",
        data: { host, lane },
        opts: { deduplication: { id: `${host} ${lane}` }, removeOnComplete: true, removeOnFail: true },
      })),
    );
    if (jobs.length > 0) await this.#queue.addBulk(jobs).catch(this.#onError);
  }

  /** Takes the next job for a host that this worker is not crawling yet. Returns null if there is no such job. */
  async take(): Promise<Lane | null> {
    try {
      for (let job = await this.#next(); job !== undefined; job = await this.#next()) {
        if (!this.#jobs.has(job.data.host)) {
          this.#jobs.set(job.data.host, job);
          return job.data;
        }
        await job.moveToDelayed(Date.now() + RENEW_EVERY_MS / 4, this.#token);
      }
    } catch (error) {
      this.#onError(error);
    }
    return null;
  }

  /** Completes the host's job. Errors are ignored, since BullMQ hands the job out again once its lock expires. */
  async end(host: string): Promise<void> {
    const job = this.#jobs.get(host);
    this.#jobs.delete(host);
    await job?.moveToCompleted(null, this.#token, false).catch(() => {});
  }

  async close(): Promise<void> {
    clearInterval(this.#renewal);
    await Promise.all([...this.#jobs.keys()].map((host) => this.end(host)));
    await Promise.all([this.#worker.close(true), this.#queue.close()]);
  }

  #next(): Promise<Job<Lane> | undefined> {
    return this.#worker.getNextJob(this.#token, { block: false });
  }

  async #renewLocks(onLost: () => void): Promise<void> {
    const ids = [...this.#jobs.values()].map(({ id }) => id as string);
    if (ids.length === 0) return;
    const failed = new Set(
      await this.#worker.extendJobLocks(
        ids,
        ids.map(() => this.#token),
        LOCKS.lockDuration,
      ),
    );
    if ([...this.#jobs.values()].some(({ id }) => failed.has(id as string))) onLost();
  }
}

interface QueueEvents {
  onLost(): void;
  onError(error: unknown): void;
}

async function isMigrated(query: (sql: string) => Promise<{ rows: Array<{ version: number }> }>): Promise<boolean> {
  try {
    return (
      (await query(`SELECT max(version) AS version FROM ${SCHEMA}.migration`)).rows[0]?.version ===
      LATEST_SCHEMA_VERSION
    );
  } catch (error) {
    if (codeOf(error) === "42P01") return false;
    throw error;
  }
}
