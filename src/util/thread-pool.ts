import os from "node:os";
import { parentPort, Worker } from "node:worker_threads";
import { codeOf, messageOf } from "./errors.ts";
import { packageFile } from "./package.ts";

export interface PoolOptions<Job> {
  /** The name of the worker script in dist/lib. The script must call `serveJobs`. */
  script: string;
  workerData: unknown;
  maxThreads: number;
  /** Limits each thread's heap. A job that exceeds it fails with `OUT_OF_MEMORY`, and other jobs are unaffected. */
  heapMegabytes?: number;
  /** Returns the buffers to transfer to the thread. Do not use with `heapMegabytes`, since that option resends jobs. */
  memoryOf?(jobs: Job[]): ArrayBuffer[];
}

export const OUT_OF_MEMORY = "ERR_WORKER_OUT_OF_MEMORY";
/** The default thread count stops here, since the main thread cannot keep more threads busy. */
const MAX_DEFAULT_THREADS = 6;
/** A thread sends its finished results at this interval, so that it gets new jobs before it becomes idle. */
const REPLY_EVERY_MS = 10;

type Reply = { value: unknown } | { message: string; code: string };

interface Entry<Job> {
  job: Job;
  /** Whether the job is being rerun by itself, to test if it caused an out-of-memory crash. */
  isAlone: boolean;
  resolve(value: never): void;
  reject(error: unknown): void;
}

interface Thread<Job> {
  worker: Worker;
  isReady: boolean;
  unsent: Job[];
  waiting: Array<Entry<Job>>;
}

export function threadCountOf(given: number | null): number {
  return given ?? Math.min(os.availableParallelism(), MAX_DEFAULT_THREADS);
}

export class ThreadPool<Job, Result> {
  readonly #options: PoolOptions<Job>;
  readonly #threads: Array<Thread<Job>> = [];
  #isClosed = false;

  constructor(options: PoolOptions<Job>) {
    this.#options = options;
  }

  /** Starts all threads now. By default, a thread is started only when all existing threads are busy. */
  startAll(): this {
    while (this.#threads.length < this.#options.maxThreads) this.#add();
    return this;
  }

  /** Runs a job on a thread. All jobs with `isLarge` go to the same thread, so that only one heap grows large. */
  run(job: Job, isLarge = false): Promise<Result> {
    const threads = this.#threads;
    const isBusy = ({ isReady, waiting }: Thread<Job>): boolean => isReady && waiting.length > 0;
    if (threads.length < this.#options.maxThreads && threads.every(isBusy)) this.#add();
    const thread = isLarge ? (threads[0] as Thread<Job>) : threads.reduce(lessBusy);
    return new Promise((resolve, reject) => {
      thread.waiting.push({ job, isAlone: false, resolve, reject });
      // Waking a thread costs as much as scanning a page, so the jobs of one event loop turn are sent together.
      if (thread.unsent.push(job) === 1) setImmediate(() => this.#send(thread, thread.unsent.splice(0)));
    });
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#threads.map(({ worker }) => worker.terminate()));
  }

  #send({ worker }: Thread<Job>, jobs: Job[]): void {
    worker.postMessage(jobs, this.#options.memoryOf?.(jobs));
  }

  #add(): void {
    const thread: Thread<Job> = { worker: this.#start(() => thread), isReady: false, unsent: [], waiting: [] };
    this.#threads.push(thread);
  }

  #start(threadOf: () => Thread<Job>): Worker {
    const { script, workerData, heapMegabytes } = this.#options;
    // V8's young generation is kept small. A large one can overshoot the heap limit, and then Node aborts the process.
    const resourceLimits = heapMegabytes ? { maxOldGenerationSizeMb: heapMegabytes, maxYoungGenerationSizeMb: 32 } : {};
    // The parent's flags, such as --input-type, may be invalid for a worker.
    return new Worker(packageFile(`dist/lib/${script}`), { workerData, resourceLimits, execArgv: [] })
      .on("message", (replies: Reply[]) => settle(threadOf(), replies))
      .on("error", (error) => this.#recover(threadOf(), error));
  }

  /** Handles a crashed thread. If it ran out of memory, its jobs are rerun one by one to find the job at fault. */
  #recover(thread: Thread<Job>, error: Error): void {
    if (this.#isClosed) return;
    const { waiting } = thread;
    if (codeOf(error) !== OUT_OF_MEMORY || !this.#options.heapMegabytes || waiting.length === 0) {
      this.#threads.splice(this.#threads.indexOf(thread), 1);
      for (const { reject } of waiting) reject(error);
      return;
    }
    if (waiting[0]?.isAlone || waiting.length === 1) waiting.shift()?.reject(error);
    Object.assign(thread, { worker: this.#start(() => thread), unsent: [] });
    for (const entry of waiting) {
      entry.isAlone = true;
      this.#send(thread, [entry.job]);
    }
  }
}

/** Returns the thread with fewer waiting jobs. A ready thread is always preferred to one that is still starting. */
function lessBusy<Job>(best: Thread<Job>, other: Thread<Job>): Thread<Job> {
  if (other.isReady !== best.isReady) return other.isReady ? other : best;
  return other.waiting.length < best.waiting.length ? other : best;
}

function settle<Job>(thread: Thread<Job>, replies: readonly Reply[]): void {
  thread.isReady = true;
  for (const reply of replies) {
    const entry = thread.waiting.shift();
    if ("value" in reply) entry?.resolve(reply.value as never);
    else entry?.reject(Object.assign(new Error(reply.message), { code: reply.code }));
  }
}

/** Runs a pool's jobs on this thread, in order. `onDone` is called with each batch after its results are sent. */
export function serveJobs<Job>(run: (job: Job) => unknown, onDone?: (jobs: Job[]) => void): void {
  parentPort?.on("message", (jobs: Job[]) => {
    const replies: Reply[] = [];
    let repliedAt = performance.now();
    for (const [index, job] of jobs.entries()) {
      try {
        replies.push({ value: run(job) });
      } catch (error) {
        replies.push({ message: messageOf(error), code: codeOf(error) });
      }
      if (index < jobs.length - 1 && performance.now() - repliedAt < REPLY_EVERY_MS) continue;
      parentPort?.postMessage(replies.splice(0));
      repliedAt = performance.now();
    }
    onDone?.(jobs);
  });
  // An empty reply tells the pool that this thread is ready.
  parentPort?.postMessage([]);
}
