import type { CrawlEvent } from "../crawl/events.ts";
import type { Hooks } from "../crawl/hooks.ts";
import type { Consumer } from "../crawl/pipeline/commit.ts";
import type { CrawlRun, CrawlSummary } from "../crawl/run.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type InputOf, parseOptions } from "../options/resolve.ts";
import type { CrawledPage } from "../store/rows/record.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { abortSignal, callback, splitOptions } from "./arguments.ts";
import { PageChannel } from "./page-channel.ts";
import { nothingFetched, PreparedCrawl } from "./prepared-crawl.ts";
import { HOOKS } from "./query-options.ts";

/** The command's options in camel case, and those that only a program can give. */
export interface CrawlOptions extends InputOf<typeof CRAWL_OPTIONS>, Hooks {
  /** Stops the crawl; the loop then throws the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Return true to fetch a linked URL, and false to skip it. Seeds are always fetched. */
  filter?: ((url: string) => boolean) | undefined;
  /** Called for requests, retries, waits and held hosts. */
  onEvent?: ((event: CrawlEvent) => void) | undefined;
}

const PROGRAM_OPTIONS = { signal: abortSignal, filter: callback, onEvent: callback, ...HOOKS };

export type Seeds = string | URL | ReadonlyArray<string | URL>;

/**
 * Crawls a site and gives each fetched URL, failed ones and redirects included. The crawl goes no faster than the
 * loop, and leaving the loop ends it. With `out` it is stored, and a second call resumes it.
 *
 * @throws {SitewalkError} for wrong options, an unusable folder, or a site that cannot be reached at all.
 */
export async function* crawl(
  seeds: Seeds,
  options: CrawlOptions = {},
): AsyncGenerator<CrawledPage, CrawlSummary, void> {
  const pages = new PageChannel<CrawledPage>();
  const run = await startRun(seeds, options, { consumer: pages.offer });
  const ended = run.finished.then(pages.close, pages.close);
  let hasYielded = false;
  try {
    for (let page = await pages.take(); page !== null; page = await pages.take()) {
      hasYielded = true;
      yield page;
    }
    const summary = await run.finished;
    options.signal?.throwIfAborted();
    // A loop that ends without a page would hide the reason.
    if (!hasYielded && summary.problem !== null) throw nothingFetched(summary.problem);
    return summary;
  } finally {
    run.abort();
    await ended;
    await run.finished; // Throws if what the loop has seen could not be committed.
  }
}

/** Checks a program's options and starts the run, which their signal aborts. */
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

  const run = prepared.start(given.out ?? null, { filter: filter && decisive(filter), onEvent, consumer });
  const abort = (): void => run.abort();
  const stopListening = (): void => signal?.removeEventListener("abort", abort);
  signal?.addEventListener("abort", abort);
  run.finished.then(stopListening, stopListening);
  return run;
}

/** Without this check, an async filter would accept every URL, and one that forgets `return` would accept none. */
function decisive(filter: (url: string) => unknown): (url: string) => boolean {
  return (url) => {
    const verdict = filter(url);
    if (verdict !== undefined && !(verdict instanceof Promise)) return Boolean(verdict);
    throw usageError('The option "filter" must return true or false for every URL, and cannot be async.');
  };
}
