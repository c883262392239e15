import { Worker } from "node:worker_threads";
import { codeOf } from "../../util/errors.ts";
import { packageFile } from "../../util/package.ts";
import type { Task, TaskPage } from "./tasks.ts";

const WORKER_FILE = packageFile("dist/lib/page-worker.js");

/** A page of 32 MB that is one long table fits. Node's `--max-old-space-size` overrides it. */
const HEAP_MEGABYTES = 1024;

/** Stands for the result of a page that did not fit in a thread's heap. */
export const TOO_LARGE = Symbol("too large");

interface Batch {
  pages: TaskPage[];
  resolve(results: unknown[] | Promise<unknown[]>): void;
  reject(error: unknown): void;
}

/** Runs a task on batches of pages, in order. A page that fills the heap costs only its own result. */
export class PageThread {
  readonly #workerData: { folder: string; task: Task };
  readonly #waiting: Batch[] = [];
  #worker: Worker;
  #failure: unknown;
  #isStopped = false;

  constructor(folder: string, task: Task) {
    this.#workerData = { folder, task };
    this.#worker = this.#start();
  }

  get load(): number {
    return this.#waiting.length;
  }

  run(batch: readonly TaskPage[]): Promise<unknown[]> {
    if (this.#failure !== undefined) throw this.#failure;
    const pages = batch.map(({ id, url }) => ({ id, url }));
    const results = new Promise<unknown[]>((resolve, reject) => this.#send({ pages, resolve, reject }));
    results.catch(() => {}); // It is awaited later, by when it may have failed.
    return results;
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.#worker.terminate();
  }

  #send(batch: Batch): void {
    this.#waiting.push(batch);
    this.#worker.postMessage(batch.pages);
  }

  #start(): Worker {
    // Node gives a full heap only 16 MB more to stop in. If more young objects than that survive, the process aborts.
    const resourceLimits = { maxOldGenerationSizeMb: HEAP_MEGABYTES, maxYoungGenerationSizeMb: 32 };
    const worker = new Worker(WORKER_FILE, { workerData: this.#workerData, resourceLimits, execArgv: [] });
    worker.on("message", (results: unknown[]) => this.#waiting.shift()?.resolve(results));
    worker.on("error", (error) => {
      if (this.#isStopped) return;
      if (codeOf(error) === "ERR_WORKER_OUT_OF_MEMORY" && this.load > 0) return this.#restart();
      this.#failure = error;
      for (const { reject } of this.#waiting.splice(0)) reject(error);
    });
    return worker;
  }

  /** The batch that filled the heap is run again page by page, to find which one did. */
  #restart(): void {
    const [{ pages, resolve }, ...later] = this.#waiting.splice(0) as [Batch, ...Batch[]];
    this.#worker = this.#start();
    if (pages.length === 1) resolve([TOO_LARGE]);
    else resolve(Promise.all(pages.map((page) => this.run([page]))).then((results) => results.flat()));
    for (const batch of later) this.#send(batch);
  }
}
