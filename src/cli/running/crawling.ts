import { isDeepStrictEqual } from "node:util";
import { nothingFetched, PreparedCrawl } from "../../api/prepared-crawl.ts";
import type { CrawlRun, CrawlSummary } from "../../crawl/run.ts";
import { CRAWL_OPTIONS } from "../../options/declarations.ts";
import { flagOf, type Settings, withDefaults } from "../../options/resolve.ts";
import { usageError } from "../../util/errors.ts";
import type { Invocation } from "../invocation.ts";
import { showProgress } from "../output/progress.ts";
import { holdLine } from "../output/summary.ts";
import { EXIT, shellWord } from "../terminal.ts";

type Summary = CrawlSummary & { folder: string };

export interface FolderCrawl {
  prepared: PreparedCrawl;
  folder: string;
}

export async function runCrawl(urls: readonly string[], out: string | null, invocation: Invocation): Promise<Summary> {
  return runPrepared(await prepareInFolder(urls, out, invocation), invocation);
}

export async function prepareInFolder(
  urls: readonly string[],
  out: string | null,
  { crawlOptions, log }: Invocation,
): Promise<FolderCrawl> {
  const prepared = await PreparedCrawl.create(urls, crawlOptions, { warn: log.warn });
  if (prepared.seedNote !== null) log.info(prepared.seedNote);
  const folder = out ?? prepared.firstSeed?.defaultFolder;
  if (folder === undefined) throw usageError("There is nothing to crawl. Give a URL, or a file of them with --seeds.");
  const kept = keptOptions(prepared.rememberedIn(folder), crawlOptions);
  if (kept !== "") log.info(`Keeping from an earlier run: ${kept}`);
  return { prepared, folder };
}

/** Returns, as command-line flags, the non-default options that this run inherits from earlier runs. */
function keptOptions(remembered: Readonly<Record<string, unknown>>, given: Partial<Settings>): string {
  const defaults: Record<string, unknown> = withDefaults(CRAWL_OPTIONS, {});
  return Object.entries(remembered)
    .filter(([key, value]) => !Object.hasOwn(given, key) && !isDeepStrictEqual(value, defaults[key]))
    .flatMap(([key, value]) =>
      [value].flat().map((item) => flagOf(key) + (item === true ? "" : ` ${shellWord(String(item))}`)),
    )
    .join(" ");
}

export async function runPrepared(
  { prepared, folder }: FolderCrawl,
  { log, onEvent, terminal }: Invocation,
  overrides: Partial<Settings> = {},
): Promise<Summary> {
  let run: CrawlRun | undefined;
  let interruptions = 0;
  // The Ctrl-C listener is added before the crawl starts, so that a Ctrl-C during a slow start is not lost.
  const stopListening = terminal.onInterrupt(() => {
    if (++interruptions > 1) return run?.abort();
    log.info("Stopping once the requests in flight are stored. Press Ctrl-C again to exit immediately.");
    run?.stop();
  });
  const stopShowing = showProgress(() => run?.progress() ?? null, log);
  try {
    run = prepared.start(folder, { onEvent }, overrides);
    return { ...(await run.finished), folder };
  } finally {
    stopShowing();
    stopListening();
  }
}

/** Returns why the crawl counts as failed, or null. Failed pages and reaching the limit do not count. */
export function failureOf({ problem, holds, state, run }: CrawlSummary): string | null {
  if (problem !== null) return nothingFetched(problem).message;
  // The crawl fails if it gave up on a host. If the cause was robots.txt, it fails only when nothing was fetched.
  const hold = holds.find(({ kind }) => kind !== "robots" || run.fetched === 0);
  return state === "held" && hold !== undefined ? holdLine(hold) : null;
}

export function exitCodeOf(summary: CrawlSummary): number {
  if (summary.state === "interrupted") return EXIT.interrupted;
  return failureOf(summary) === null ? EXIT.done : EXIT.failed;
}
