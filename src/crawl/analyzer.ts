import { Worker } from "node:worker_threads";
import { type Analysis, type AnalysisSettings, type Analyze, createAnalyze, type Job } from "./analysis.ts";
import type { Reply } from "./analysis-worker.ts";

// By way of the package's root, so that the path also holds when tests run the source.
const WORKER_FILE = new URL("../../dist/crawl/analysis-worker.js", import.meta.url);

/** A crawl that ends before either of these is over sooner than a thread could start. */
const PAGES_BEFORE_THREADS = 100;
const BYTES_BEFORE_THREADS = 2 * 1024 * 1024;
/** A body this large would hold up the event loop, so it waits for a thread. */
const LARGE_BODY = 1024 * 1024;

interface Thread {
  worker: Worker;
  isReady: boolean;
  waiting: Array<{ resolve(analysis: Analysis): void; reject(error: unknown): void }>;
}

/** Runs analyses: on the calling thread while the crawl is small, and then on `threads - 1` others. */
export class Analyzer {
  readonly #settings: AnalysisSettings;
  readonly #workerCount: number;
  readonly #analyzeHere: Analyze;
  readonly #threads: Thread[] = [];
  #pages = 0;
  #bytes = 0;

  constructor(settings: AnalysisSettings, threads: number) {
    this.#settings = settings;
    this.#workerCount = threads - 1;
    this.#analyzeHere = createAnalyze(settings);
  }

  /** The job's body may move to another thread, and must not be used again. */
  async analyze(job: Job): Promise<Analysis> {
    this.#pages++;
    this.#bytes += job.body.length;
    const isLarge = job.body.length * (job.contentEncoding === null ? 1 : 5) >= LARGE_BODY;
    if (isLarge || this.#pages > PAGES_BEFORE_THREADS || this.#bytes > BYTES_BEFORE_THREADS) this.#addThreadIfBusy();
    const thread = this.#leastBusy(isLarge);
    if (thread === undefined) return this.#analyzeHere(job);
    return new Promise((resolve, reject) => {
      thread.waiting.push({ resolve, reject });
      thread.worker.postMessage(job, [job.body.buffer as ArrayBuffer]);
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map(({ worker }) => worker.terminate()));
  }

  #leastBusy(mayBeStarting: boolean): Thread | undefined {
    let best: Thread | undefined;
    for (const thread of this.#threads) {
      if ((thread.isReady || mayBeStarting) && thread.waiting.length < (best?.waiting.length ?? Infinity))
        best = thread;
    }
    return best;
  }

  /** One at a time and only under load, since each costs memory. */
  #addThreadIfBusy(): void {
    if (this.#threads.length >= this.#workerCount) return;
    if (this.#threads.some(({ isReady, waiting }) => !isReady || waiting.length === 0)) return;
    // The parent's flags, such as --input-type, need not suit a worker.
    const worker = new Worker(WORKER_FILE, { workerData: this.#settings, execArgv: [] });
    const thread: Thread = { worker, isReady: false, waiting: [] };
    worker.on("message", (reply: Reply) => {
      if (reply === "ready") thread.isReady = true;
      else if (reply.kind !== "error") thread.waiting.shift()?.resolve(reply);
      else thread.waiting.shift()?.reject(Object.assign(new Error(reply.message), { code: reply.code }));
    });
    worker.on("error", (error) => {
      this.#threads.splice(this.#threads.indexOf(thread), 1);
      for (const { reject } of thread.waiting) reject(error);
    });
    this.#threads.push(thread);
  }
}
