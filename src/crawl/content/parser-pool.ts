import os from "node:os";
import { Worker } from "node:worker_threads";
import { Converter } from "../../documents/converter.ts";
import { packageFile } from "../../util/package.ts";
import { memoryOf, release } from "../../util/release.ts";
import type { ParseJob, ParseResult, ParseSettings } from "./content.ts";
import { createParse, type Parse } from "./handlers.ts";
import type { JobResult, WorkerMessage } from "./parser-worker.ts";

const WORKER_FILE = packageFile("dist/lib/parser-worker.js");

/** A crawl that ends before either of these is over sooner than a thread could start. */
const PAGES_BEFORE_THREADS = 100;
const BYTES_BEFORE_THREADS = 1024 * 1024;
/** More threads than this would wait for the one that fetches and stores. */
const MOST_DEFAULT_THREADS = 6;
/** For judging a body before it is unpacked. */
const USUAL_COMPRESSION = 5;

interface Thread {
  worker: Worker;
  isReady: boolean;
  unsent: ParseJob[];
  waiting: Array<{ resolve(parsed: ParseResult): void; reject(error: unknown): void }>;
}

/** Runs the content handlers: on the calling thread while the crawl is small, and then on `threads - 1` others. */
export class ParserPool {
  readonly #settings: ParseSettings;
  readonly #workerCount: number;
  readonly #parseHere: Parse;
  readonly #converter: Converter;
  readonly #threads: Thread[] = [];
  #pages = 0;
  #bytes = 0;

  constructor(settings: ParseSettings, threadCount: number | null) {
    const threads = threadCount ?? Math.min(os.availableParallelism(), MOST_DEFAULT_THREADS);
    this.#settings = settings;
    this.#workerCount = threads - 1;
    this.#converter = new Converter(threads);
    this.#parseHere = createParse(settings);
  }

  /** The job's body may move to another thread, and must not be used again. */
  async parse(job: ParseJob): Promise<Exclude<ParseResult, { kind: "unconverted" }>> {
    const parsed = await this.#run(job);
    if (parsed.kind !== "unconverted") return parsed;
    const { bytes, format } = parsed;
    const conversion = await this.#converter.convert({ bytes, format, contentType: job.contentType });
    return this.parse({ ...job, body: bytes, contentEncoding: null, conversion });
  }

  async #run(job: ParseJob): Promise<ParseResult> {
    this.#pages++;
    this.#bytes += job.body.length * (job.contentEncoding === null ? 1 : USUAL_COMPRESSION);
    if (this.#pages > PAGES_BEFORE_THREADS || this.#bytes > BYTES_BEFORE_THREADS) this.#addThreadIfBusy();
    const thread = this.#leastBusy();
    if (thread === undefined) {
      const parsed = this.#parseHere(job);
      release([job.body]);
      return parsed;
    }
    return new Promise((resolve, reject) => {
      thread.waiting.push({ resolve, reject });
      // Waking a thread costs as much as scanning a page, so the jobs of one turn of the event loop go together.
      if (thread.unsent.push(job) === 1) setImmediate(sendJobs, thread);
    });
  }

  async close(): Promise<void> {
    this.#converter.close();
    await Promise.all(this.#threads.map(({ worker }) => worker.terminate()));
  }

  /** A thread that is still starting is used only if there is no other. */
  #leastBusy(): Thread | undefined {
    let [best] = this.#threads;
    for (const thread of this.#threads)
      if (thread.isReady && thread.waiting.length < (best as Thread).waiting.length) best = thread;
    return best;
  }

  /** Threads are added one at a time and only under load, since each costs memory. */
  #addThreadIfBusy(): void {
    if (this.#threads.length >= this.#workerCount) return;
    if (this.#threads.some(({ isReady, waiting }) => !isReady || waiting.length === 0)) return;
    // The parent's flags, such as --input-type, need not suit a worker.
    const worker = new Worker(WORKER_FILE, { workerData: this.#settings, execArgv: [] });
    const thread: Thread = { worker, isReady: false, unsent: [], waiting: [] };
    worker.on("message", (message: WorkerMessage) => {
      if (message === "ready") thread.isReady = true;
      else for (const result of message) settleNext(thread, result);
    });
    worker.on("error", (error) => {
      this.#threads.splice(this.#threads.indexOf(thread), 1);
      for (const { reject } of thread.waiting) reject(error);
    });
    this.#threads.push(thread);
  }
}

function sendJobs({ worker, unsent }: Thread): void {
  const jobs = unsent.splice(0);
  worker.postMessage(jobs, memoryOf(jobs.map(({ body }) => body)));
}

function settleNext({ waiting }: Thread, result: JobResult): void {
  const next = waiting.shift();
  if (result.kind === "error") next?.reject(Object.assign(new Error(result.message), { code: result.code }));
  else next?.resolve(result);
}
