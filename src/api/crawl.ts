import type { Delivery } from "../crawl/backend/delivery.ts";
import type { CrawlEvent } from "../crawl/events.ts";
import type { Hooks } from "../crawl/hooks.ts";
import type { Consumer } from "../crawl/pipeline/commit.ts";
import type { CrawlRun, CrawlSummary } from "../crawl/run.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type InputOf, parseOptions } from "../options/resolve.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { abortSignal, callback, splitOptions } from "./arguments.ts";
import { type Page, pageFor } from "./page.ts";
import { PageChannel } from "./page-channel.ts";
import { nothingFetched, PreparedCrawl } from "./prepared-crawl.ts";
import { HOOKS } from "./query-options.ts";

/** The options of `sitewalk crawl` in camel case, plus those that only the library has. */
export interface CrawlOptions extends InputOf<typeof CRAWL_OPTIONS>, Hooks {
  /** Aborts the crawl. The caller's `for await` loop then throws the signal's reason. Default: none. */
  signal?: AbortSignal | undefined;
  /** Return true to fetch a linked URL, or false to skip it. Seeds are always fetched. Default: no filter. */
  filter?: ((url: string) => boolean) | undefined;
  /** Called for each request, response, retry, wait and warning, and when a host is given up on. Default: none. */
  onEvent?: ((event: CrawlEvent) => void) | undefined;
}

const PROGRAM_OPTIONS = { signal: abortSignal, filter: callback, onEvent: callback, ...HOOKS };

/** The URL or URLs where a crawl starts. */
export type Seeds = string | URL | ReadonlyArray<string | URL>;

/**
 * Crawls a site and yields each fetched URL, including failures and redirects. The crawl waits for the caller's
 * loop, and leaving the loop stops it. With `out`, the crawl is stored and a second call resumes it.
 *
 * @throws {SitewalkError} for invalid options, an unusable folder, or a site that cannot be reached at all.
 * @example
 * for await (const { url, title } of crawl("https://example.com", { limit: 50 })) console.log(url, title);
 */
export async function* crawl(seeds: Seeds, options: CrawlOptions = {}): AsyncGenerator<Page, CrawlSummary, void> {
  const pages = new PageChannel<Delivery>();
  const run = await startRun(seeds, options, { consumer: pages.offer });
  const ended = run.finished.then(pages.close, pages.close);
  let hasYielded = false;
  try {
    for (let delivery = await pages.take(); delivery !== null; delivery = await pages.take()) {
      hasYielded = true;
      yield pageFor(delivery);
      delivery.acknowledge();
    }
    const summary = await run.finished;
    options.signal?.throwIfAborted();
    // Without this error, the caller would see an empty loop and no reason for it.
    if (!hasYielded && summary.problem !== null) throw nothingFetched(summary.problem);
    return summary;
  } finally {
    // A crawl whose loop is left on its last page has finished, and must not be recorded as interrupted.
    if (run.isAtLastPage) await pages.release();
    run.abort();
    await ended;
    await run.finished; // This throws if the yielded pages could not be committed.
  }
}

/** Validates the library's crawl options and starts the run. `options.signal` aborts it. */
export async function startRun(
  seeds: Seeds,
  options: CrawlOptions,
  { consumer, ownOrigin }: { consumer?: Consumer; ownOrigin?: string } = {},
): Promise<CrawlRun> {
  const [{ signal, filter, onEvent, ...hooks }, declared] = splitOptions(options, PROGRAM_OPTIONS);
  const given = parseOptions(CRAWL_OPTIONS, declared);
  const warn: Warn = (message) => onEvent?.({ type: "warning", message });
  const prepared = await PreparedCrawl.create([seeds ?? []].flat().map(String), given, { warn, hooks, ownOrigin });
  signal?.throwIfAborted();

  const run = prepared.start(given.out ?? null, { filter: filter && checkedFilter(filter), onEvent, consumer });
  const abort = (): void => run.abort();
  const stopListening = (): void => signal?.removeEventListener("abort", abort);
  signal?.addEventListener("abort", abort);
  run.finished.then(stopListening, stopListening);
  return run;
}

/** Wraps `filter` so that it throws if it returns a promise or nothing, instead of true or false. */
function checkedFilter(filter: (url: string) => unknown): (url: string) => boolean {
  return (url) => {
    const verdict = filter(url);
    if (verdict !== undefined && !(verdict instanceof Promise)) return Boolean(verdict);
    throw usageError('The option "filter" must return true or false for every URL, and cannot be async.');
  };
}
