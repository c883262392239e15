import type { CrawlEvent } from "../crawl/events.ts";
import { CrawlRun, type CrawlSummary } from "../crawl/run.ts";
import { planCrawl } from "../crawl/setup.ts";
import type { Consumer } from "../crawl/visit/page-fetcher.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type InputOf, parseOptions } from "../options/resolve.ts";
import type { CrawledPage } from "../store/record.ts";
import { SitewalkError, usageError, type Warn } from "../util/errors.ts";
import { abortSignal, callback, splitOptions } from "./arguments.ts";
import { Handover } from "./handover.ts";

/** The command's options in camel case, and three that only a program can give. */
export interface CrawlOptions extends InputOf<typeof CRAWL_OPTIONS> {
  /** Stops the crawl; the loop then throws the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Return true to fetch a linked URL, and false to skip it. Seeds are always fetched. */
  filter?: ((url: string) => boolean) | undefined;
  /** Hears of requests, retries, waits and held hosts. */
  onEvent?: ((event: CrawlEvent) => void) | undefined;
}

const HOOKS = { signal: abortSignal, filter: callback, onEvent: callback };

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
  const pages = new Handover<CrawledPage>();
  const run = await startRun(seeds, options, pages.offer);
  const ended = run.finished.then(pages.close, pages.close);
  let hasYielded = false;
  try {
    for (let page = await pages.take(); page !== null; page = await pages.take()) {
      hasYielded = true;
      yield page;
    }
    const summary = await run.finished;
    options.signal?.throwIfAborted();
    // An empty loop would hide why.
    if (!hasYielded && summary.problem !== null) throw nothingFetched(summary.problem);
    return summary;
  } finally {
    run.abort();
    await ended;
    await run.finished; // Throws if what the loop has seen could not be committed.
  }
}

/** Checks a program's options and starts the run, which their signal aborts. */
export async function startRun(seeds: Seeds, options: CrawlOptions, consumer?: Consumer): Promise<CrawlRun> {
  const [{ signal, filter, onEvent }, declared] = splitOptions(options, HOOKS);
  const given = parseOptions(CRAWL_OPTIONS, declared);
  const warn: Warn = (message) => onEvent?.({ type: "warning", message });
  const plan = await planCrawl([seeds ?? []].flat().map(String), given, warn);
  signal?.throwIfAborted();

  const run = CrawlRun.start(plan, given.out ?? null, { filter: filter && decisive(filter), onEvent, consumer });
  const abort = (): void => run.abort();
  const stopListening = (): void => signal?.removeEventListener("abort", abort);
  signal?.addEventListener("abort", abort);
  run.finished.then(stopListening, stopListening);
  return run;
}

export function nothingFetched(problem: string): SitewalkError {
  return new SitewalkError("unreachable", `Nothing could be fetched: ${problem}.`);
}

/** A promise would let every URL in, and a forgotten `return` none. */
function decisive(filter: (url: string) => unknown): (url: string) => boolean {
  return (url) => {
    const verdict = filter(url);
    if (verdict !== undefined && !(verdict instanceof Promise)) return Boolean(verdict);
    throw usageError('The option "filter" must return true or false for every URL, and cannot be async.');
  };
}
