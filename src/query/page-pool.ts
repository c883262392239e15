import os from "node:os";
import { Worker } from "node:worker_threads";
import type { CrawlReader } from "../store/reader.ts";
import { packageFile } from "../util/package.ts";
import { type ResultOf, runnerOf, type Task } from "./page-tasks.ts";

const WORKER_FILE = packageFile("dist/lib/page-worker.js");

const BATCH = { pages: 32, bytes: 512 * 1024 };
/** Less work than this is over before threads could start. */
const BYTES_BEFORE_THREADS = 4 * 1024 * 1024;
const BATCHES_A_THREAD = 3;
const MOST_THREADS = 8;

export interface PageRef {
  id: number;
  url: string;
  size: number;
}

/**
 * Runs a task on stored bodies, on threads if there is enough to do, and gives the results in the pages' order.
 * A result is null if the body was not kept. Only a few batches are ahead of the consumer at any time.
 */
export async function* mapPages<Page extends PageRef, T extends Task>(
  reader: CrawlReader,
  pages: Iterable<Page>,
  task: T,
): AsyncGenerator<[Page, ResultOf<T> | null]> {
  const batches = batchesOf(pages);
  const first: Page[][] = [];
  let bytes = 0;
  for (let next = batches.next(); !next.done; next = batches.next()) {
    first.push(next.value);
    for (const { size } of next.value) bytes += size + 2048;
    if (bytes > BYTES_BEFORE_THREADS) break;
  }
  if (bytes <= BYTES_BEFORE_THREADS || reader.folder === null) {
    const run = await runnerOf(reader, task);
    for (const batch of chain(first, batches)) for (const page of batch) yield [page, run(page)];
    return;
  }
  const threads = Array.from(
    { length: Math.min(os.availableParallelism(), MOST_THREADS) },
    () => new Thread(reader.folder, task),
  );
  const ahead: Array<{ batch: Page[]; results: Promise<unknown[]> }> = [];
  async function* takeOldest(): AsyncGenerator<[Page, ResultOf<T> | null]> {
    const { batch, results } = ahead.shift() as (typeof ahead)[number];
    for (const [index, result] of (await results).entries()) yield [batch[index] as Page, result as ResultOf<T> | null];
  }
  try {
    for (const batch of chain(first, batches)) {
      const thread = threads.reduce((best, other) => (other.load < best.load ? other : best));
      if (ahead.push({ batch, results: thread.run(batch) }) > threads.length * BATCHES_A_THREAD) yield* takeOldest();
    }
    while (ahead.length > 0) yield* takeOldest();
  } finally {
    await Promise.all(threads.map((thread) => thread.stop()));
  }
}

function* chain<T>(...parts: Array<Iterable<T>>): Generator<T> {
  for (const part of parts) yield* part;
}

function* batchesOf<Page extends PageRef>(pages: Iterable<Page>): Generator<Page[], void> {
  let batch: Page[] = [];
  let bytes = 0;
  for (const page of pages) {
    bytes += page.size;
    if (batch.push(page) < BATCH.pages && bytes < BATCH.bytes) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

class Thread {
  readonly #worker: Worker;
  readonly #waiting: Array<{ resolve(results: unknown[]): void; reject(error: unknown): void }> = [];
  #failure: unknown;

  constructor(folder: string | null, task: Task) {
    this.#worker = new Worker(WORKER_FILE, { workerData: { folder, task }, execArgv: [] });
    this.#worker.on("message", (results: unknown[]) => this.#waiting.shift()?.resolve(results));
    this.#worker.on("error", (error) => {
      this.#failure = error;
      for (const { reject } of this.#waiting.splice(0)) reject(error);
    });
  }

  get load(): number {
    return this.#waiting.length;
  }

  run(batch: readonly PageRef[]): Promise<unknown[]> {
    if (this.#failure !== undefined) throw this.#failure;
    this.#worker.postMessage(batch.map(({ id, url }) => ({ id, url })));
    const results = new Promise<unknown[]>((resolve, reject) => this.#waiting.push({ resolve, reject }));
    results.catch(() => {}); // It is awaited later, by when it may have failed.
    return results;
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }
}
