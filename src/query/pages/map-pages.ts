import os from "node:os";
import type { CrawlReader } from "../../store/reader.ts";
import { PageThread, TOO_LARGE } from "./page-thread.ts";
import { type ResultOf, runnerOf, type Task, type TaskPage } from "./tasks.ts";

const BATCH = { pages: 32, bytes: 512 * 1024 };
/** Less work than this is over before threads could start. */
const BYTES_BEFORE_THREADS = 4 * 1024 * 1024;
const BATCHES_A_THREAD = 3;
const MOST_THREADS = 8;
/** A page's tree takes tens of times its size. All larger pages go to one thread, so only one heap grows that far. */
const LARGE_PAGE_BYTES = 2 * 1024 * 1024;

export interface PageRef extends TaskPage {
  size: number;
}

/**
 * Runs a task on stored bodies, on threads if there is enough to do, and gives the results in the pages' order.
 * A result is null if the body was not kept, or if the page did not fit in a thread's heap, which `onTooLarge` is told.
 * Only a few batches are ahead of the consumer at any time.
 */
export async function* mapPages<Page extends PageRef, T extends Task>(
  reader: CrawlReader,
  pages: Iterable<Page>,
  task: T,
  onTooLarge?: (page: Page) => void,
): AsyncGenerator<[Page, ResultOf<T> | null]> {
  const batches = batchesOf(pages);
  const first: Page[][] = [];
  let bytes = 0;
  for (let next = batches.next(); !next.done; next = batches.next()) {
    first.push(next.value);
    for (const { size } of next.value) bytes += size + 2048;
    if (bytes > BYTES_BEFORE_THREADS) break;
  }
  const { folder } = reader;
  if (bytes <= BYTES_BEFORE_THREADS || folder === null) {
    const run = await runnerOf(reader, task);
    for (const batch of chain(first, batches)) for (const page of batch) yield [page, run(page)];
    return;
  }
  const threads = Array.from(
    { length: Math.min(os.availableParallelism(), MOST_THREADS) },
    () => new PageThread(folder, task),
  );
  const ahead: Array<{ batch: Page[]; results: Promise<unknown[]> }> = [];
  async function* takeOldest(): AsyncGenerator<[Page, ResultOf<T> | null]> {
    const { batch, results } = ahead.shift() as (typeof ahead)[number];
    for (const [index, result] of (await results).entries()) {
      const page = batch[index] as Page;
      if (result === TOO_LARGE) onTooLarge?.(page);
      yield [page, result === TOO_LARGE ? null : (result as ResultOf<T> | null)];
    }
  }
  try {
    for (const batch of chain(first, batches)) {
      const candidates = batch.some(({ size }) => size > LARGE_PAGE_BYTES) ? threads.slice(0, 1) : threads;
      const thread = candidates.reduce((best, other) => (other.load < best.load ? other : best));
      if (ahead.push({ batch, results: thread.run(batch) }) > threads.length * BATCHES_A_THREAD) yield* takeOldest();
    }
    while (ahead.length > 0) yield* takeOldest();
  } finally {
    await Promise.all(threads.map((thread) => thread.stop()));
  }
}

export function tooLargeWarning(url: string): string {
  return (
    `${url} was left out, since reading it took more memory than a thread may use. ` +
    "To allow more, set NODE_OPTIONS=--max-old-space-size=4096."
  );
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
