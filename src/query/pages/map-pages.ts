import type { CrawlReader } from "../../store/reader.ts";
import { codeOf } from "../../util/errors.ts";
import { OUT_OF_MEMORY, ThreadPool, threadCountOf } from "../../util/thread-pool.ts";
import { type ResultOf, runnerOf, type Task, type TaskPage } from "./tasks.ts";

/** Worker threads are used only for over 4 MB of pages. Each page counts as its size plus 2 KB of overhead. */
const BYTES = { beforeThreads: 4 * 1024 * 1024, perPage: 2048 };
/** At most this many pages and bytes are queued per thread while the caller consumes earlier results. */
const AHEAD = { pages: 96, bytes: 2 * 1024 * 1024 };
/** The heap limit of each thread, which is enough for a 32 MB page. Node's `--max-old-space-size` overrides it. */
const HEAP_MEGABYTES = 1024;
/** Pages above this size are all sent to the same thread, so that only one thread's heap grows large. */
const LARGE_PAGE_BYTES = 2 * 1024 * 1024;

export interface PageRef extends TaskPage {
  size: number;
}

/**
 * Runs a task on each page, using threads if there is enough work, and yields the results in order. The result is null
 * if the body was not stored. If a thread runs out of memory, the result is null and `onTooLarge` is called.
 */
export async function* mapPages<Page extends PageRef, T extends Task>(
  reader: CrawlReader,
  pages: Iterable<Page>,
  task: T,
  onTooLarge?: (page: Page) => void,
): AsyncGenerator<[Page, ResultOf<T> | null]> {
  const rest = pages[Symbol.iterator]();
  const first: Page[] = [];
  let bytes = 0;
  for (let next = rest.next(); !next.done; next = rest.next()) {
    first.push(next.value);
    bytes += next.value.size + BYTES.perPage;
    if (bytes > BYTES.beforeThreads) break;
  }
  const all = chain(first, { [Symbol.iterator]: () => rest });
  if (bytes > BYTES.beforeThreads && reader.folder !== null) return yield* onThreads(reader, all, task, onTooLarge);
  const run = await runnerOf(reader, task);
  for (const page of all) yield [page, run(page)];
}

async function* onThreads<Page extends PageRef, T extends Task>(
  { folder, threads }: CrawlReader,
  pages: Iterable<Page>,
  task: T,
  onTooLarge?: (page: Page) => void,
): AsyncGenerator<[Page, ResultOf<T> | null]> {
  const maxThreads = threadCountOf(threads);
  const options = { script: "page-worker.js", workerData: { folder, task }, maxThreads, heapMegabytes: HEAP_MEGABYTES };
  const pool = new ThreadPool<TaskPage, ResultOf<T> | null>(options).startAll();
  const ahead: Array<[Page, Promise<ResultOf<T> | null>]> = [];
  let bytes = 0;
  async function takeOldest(): Promise<[Page, ResultOf<T> | null]> {
    const [page, result] = ahead.shift() as (typeof ahead)[number];
    bytes -= page.size;
    try {
      return [page, await result];
    } catch (error) {
      if (codeOf(error) !== OUT_OF_MEMORY) throw error;
      onTooLarge?.(page);
      return [page, null];
    }
  }
  try {
    for (const page of pages) {
      const result = pool.run({ id: page.id, url: page.url }, page.size > LARGE_PAGE_BYTES);
      result.catch(() => {}); // This avoids an unhandled rejection before `takeOldest` awaits the result.
      ahead.push([page, result]);
      bytes += page.size;
      while (
        ahead.length > maxThreads * AHEAD.pages ||
        (ahead.length > 2 * maxThreads && bytes > maxThreads * AHEAD.bytes)
      )
        yield await takeOldest();
    }
    while (ahead.length > 0) yield await takeOldest();
  } finally {
    await pool.close();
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
