import type { Preset, ScrapeSchema } from "../extract/scrape/schema.ts";
import { WATCH_OPTIONS } from "../options/declarations.ts";
import { list } from "../options/kinds.ts";
import { parseOptions } from "../options/resolve.ts";
import type { ContentSelection } from "../query/content/left-out.ts";
import { type ComparisonOptions, comparisonRulesOf } from "../query/diff/comparison-rules.ts";
import type { Selection } from "../query/selection.ts";
import { usageError } from "../util/errors.ts";
import type { ChangeEvent, WebhookFormat } from "../watch/messages.ts";
import type { Watch } from "../watch/watcher.ts";
import { abortSignal, argument, splitOptions } from "./arguments.ts";
import { type CrawlOptions, type Seeds, startRun } from "./crawl.ts";
import { nothingFetched } from "./prepared-crawl.ts";
import { COMPARISON, CONTENT_PAGES } from "./query-options.ts";

export interface WatchOptions extends CrawlOptions, Selection, ContentSelection, ComparisonOptions {
  /** The folder that stores the crawl and the earlier versions of its pages. */
  out: string;
  /** The time between refreshes, in seconds or as a duration such as "30m". Default: the site is crawled once. */
  every?: number | string | undefined;
  /** The URL to post each change to. Default: none. */
  webhook?: string | undefined;
  /** The format of the posted messages. Default: detected from the webhook's host, or else "json". */
  webhookFormat?: WebhookFormat | undefined;
  /** Compares these fields instead of the main content. Default: none. */
  schema?: ScrapeSchema | undefined;
  /** Compares products (name, price and stock) or articles instead of the main content. Default: none. */
  preset?: Preset | undefined;
}

const WHAT_TO_COMPARE = { ...COMPARISON, ...CONTENT_PAGES, match: list() };

/**
 * Refreshes the crawl in `out` on a schedule, and yields each change. Leaving the loop stops the watch.
 *
 * @example
 * const changes = watch("https://example.com", { out: "data/example", every: "30m" });
 * for await (const { type, url } of changes) console.log(type, url);
 */
export async function* watch(seeds: Seeds, options: WatchOptions): AsyncGenerator<ChangeEvent, void> {
  const [comparison, { every, webhook, webhookFormat, ...crawlOptions }] = splitOptions(options, WHAT_TO_COMPARE);
  const given = parseOptions(WATCH_OPTIONS, { every, webhook, webhookFormat });
  if (typeof options.out !== "string") throw usageError('The option "out" must name a folder for the passes.');
  comparisonRulesOf(comparison);
  const warn = (message: string): void => options.onEvent?.({ type: "warning", message });

  async function runPass(): Promise<void> {
    const { problem } = await (await startRun(seeds, { ...crawlOptions, refresh: true })).finished;
    if (problem === null) return;
    // With `every`, an unreachable site causes only a warning, and the next refresh tries again.
    if (every === undefined) throw nothingFetched(problem);
    warn(nothingFetched(problem).message);
  }

  yield* watchPasses({
    folder: options.out,
    everySeconds: given.every ?? null,
    webhook: given.webhook ?? null,
    webhookFormat: given.webhookFormat ?? null,
    comparison,
    keep: options.keep,
    threads: options.threads ?? null,
    signal: argument("signal", options.signal ?? new AbortController().signal, abortSignal),
    runPass,
    warn,
  });
}

/** Works like `watch`, but the caller supplies the function that crawls, so the command line can show progress. */
export async function* watchPasses(passes: Watch): AsyncGenerator<ChangeEvent, void> {
  yield* (await import("../watch/watcher.ts")).watchChanges(passes);
}
