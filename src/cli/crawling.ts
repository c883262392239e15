import { isDeepStrictEqual } from "node:util";
import { CrawlRun, type CrawlSummary } from "../crawl/run.ts";
import { type CrawlPlan, defaultFolder, planCrawl } from "../crawl/setup.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { flagOf, type Settings, withDefaults } from "../options/resolve.ts";
import { CrawlReader } from "../store/reader.ts";
import { usageError } from "../util/errors.ts";
import type { Invocation } from "./invocation.ts";
import { showProgress } from "./progress.ts";
import { holdLine } from "./summary.ts";
import { EXIT, shellWord } from "./terminal.ts";

type Summary = CrawlSummary & { folder: string };

/** Crawls or resumes, with progress on the terminal and Ctrl-C in hand. */
export async function runCrawl(urls: readonly string[], out: string | null, invocation: Invocation): Promise<Summary> {
  return runPlan(await planInFolder(urls, out, invocation), invocation);
}

export async function planInFolder(
  urls: readonly string[],
  out: string | null,
  { crawlOptions, log }: Invocation,
): Promise<{ plan: CrawlPlan; folder: string }> {
  const plan = await planCrawl(urls, crawlOptions, log.warn);
  const [firstSeed] = plan.seeds;
  const folder = out ?? (firstSeed && defaultFolder(firstSeed));
  if (folder === undefined) throw usageError("There is nothing to crawl. Give a URL, or a file of them with --seeds.");
  // With no seed it must be there, since a mistyped folder is not to be created.
  const reader = firstSeed === undefined ? CrawlReader.open(folder) : CrawlReader.openIfThere(folder);
  const kept = keptOptions(reader?.notes.get("options") ?? {}, plan.given);
  reader?.close();
  if (kept !== "") log.info(`Keeping from an earlier run: ${kept}`);
  return { plan, folder };
}

/** The remembered options that this run inherits and that are not the defaults, as flags. */
function keptOptions(remembered: Readonly<Record<string, unknown>>, given: Partial<Settings>): string {
  const defaults: Record<string, unknown> = withDefaults(CRAWL_OPTIONS, {});
  return Object.entries(remembered)
    .filter(([key, value]) => !Object.hasOwn(given, key) && !isDeepStrictEqual(value, defaults[key]))
    .flatMap(([key, value]) =>
      [value].flat().map((item) => flagOf(key) + (item === true ? "" : ` ${shellWord(String(item))}`)),
    )
    .join(" ");
}

export async function runPlan(
  { plan, folder }: { plan: CrawlPlan; folder: string },
  { log, onEvent, terminal }: Invocation,
): Promise<Summary> {
  let run: CrawlRun | undefined;
  let interruptions = 0;
  // Listening first, so that a Ctrl-C during a long start is heard once it is over.
  const stopListening = terminal.onInterrupt(() => {
    if (++interruptions > 1) return run?.abort();
    log.info("Stopping once the requests in flight are stored. Press Ctrl-C again to leave at once.");
    run?.stop();
  });
  const stopShowing = showProgress(() => run?.progress() ?? null, log);
  try {
    run = CrawlRun.start(plan, folder, { onEvent });
    return { ...(await run.finished), folder };
  } finally {
    stopShowing();
    stopListening();
  }
}

/** Why the crawl counts as having failed, if it does. Failed pages and a reached limit are no failure. */
export function failureOf({ problem, holds, state, run }: CrawlSummary): string | null {
  if (problem !== null) return `Nothing could be fetched: ${problem}.`;
  // One unreachable host among many is part of the web; a crawl that was cut off is not done.
  const hold = holds.find(({ kind }) => kind !== "robots" || run.fetched === 0);
  return state === "held" && hold !== undefined ? holdLine(hold) : null;
}

export function exitCodeOf(summary: CrawlSummary): number {
  if (summary.state === "interrupted") return EXIT.interrupted;
  return failureOf(summary) === null ? EXIT.done : EXIT.failed;
}
