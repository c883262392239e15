import fs from "node:fs";
import path from "node:path";
import { holdsCrawl } from "../../api/folders.ts";
import { openCrawl, type StoredCrawl } from "../../api/stored-crawl.ts";
import { flagOf } from "../../options/resolve.ts";
import { type Selection, selectorOf } from "../../query/selection.ts";
import { looksLikeUrl } from "../../url/seed.ts";
import { SitewalkError } from "../../util/errors.ts";
import { formatDuration, plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { headline, noticeLines } from "../output/summary.ts";
import { EXIT, shellWord } from "../terminal.ts";

/** These flags make a query command update the stored crawl before reading it. */
const CRAWLING_FLAGS = ["refresh", "retryFailed"] as const;
const NARROWING_FLAGS = ["depth", "scope", "include"];

/** Returns the folder that an argument names, or null for a URL. A crawl folder named "example.com" is not a URL. */
export function folderNamedBy(operand: string): string | null {
  if (path.basename(operand) === "crawl.db" && fs.existsSync(operand)) return path.dirname(operand);
  return holdsCrawl(operand) || !looksLikeUrl(operand) ? operand : null;
}

interface QueryOptions {
  /** The crawl flags that this command uses even when it only reads a stored crawl. The others cause a warning. */
  ownFlags?: readonly string[];
  /** Whether the command's own output already says that the crawl is unfinished. */
  tellsOfPending?: boolean;
  /** Whether the command filters URLs with `selectionOf`, and so uses `--exclude`. */
  isFiltered?: boolean;
}

interface Source {
  folder: string;
  /** The exit code of the crawl that ran before the query, or 0 if none ran. */
  exitCode: number;
  origin: "folder" | "crawled" | "already-crawled";
}

/** Returns the filter for the URLs that a command reads. The crawl option `--exclude` also filters stored URLs. */
export function selectionOf({ crawlOptions }: Invocation, match: string[]): Selection {
  const selection = { match, exclude: crawlOptions.exclude };
  selectorOf(selection); // A wrong pattern is reported before any crawling.
  return selection;
}

/** Runs a query on the crawl named by the first argument. A URL, --refresh or --retry-failed starts a crawl first. */
export async function withCrawl(
  invocation: Invocation,
  runQuery: (site: StoredCrawl) => Promise<number | undefined> | Promise<void>,
  { ownFlags = [], tellsOfPending = false, isFiltered = true }: QueryOptions = {},
): Promise<number> {
  const { crawlFlags, log } = invocation;
  const { folder, exitCode, origin } = await sourceOf(invocation);
  if (exitCode === EXIT.interrupted) return exitCode;
  const site = await openCrawl(folder, { threads: invocation.crawlOptions.threads ?? undefined });
  try {
    const usedFlags = [...ownFlags, "threads", ...(isFiltered ? ["exclude"] : [])];
    if (origin === "folder")
      for (const key of crawlFlags) if (!usedFlags.includes(key)) log.warn(unusedFlagWarning(key, folder));
    let warning: string | null = null;
    if (origin === "already-crawled") warning = await staleWarning(site, crawlFlags);
    else if (origin === "folder" && !tellsOfPending) warning = await unfinishedWarning(site);
    // The warning is printed after the query's output, so that it stays visible in a terminal.
    return (await runQuery(site).finally(() => warning !== null && log.warn(warning))) || exitCode;
  } finally {
    await site.close();
  }
}

async function sourceOf(invocation: Invocation): Promise<Source> {
  const { operands, crawlOptions, crawlFlags, log } = invocation;
  const [operand = ""] = operands;
  const folder = folderNamedBy(operand);
  if (folder !== null && !CRAWLING_FLAGS.some((key) => crawlFlags.includes(key) && crawlOptions[key]))
    return { folder, exitCode: EXIT.done, origin: "folder" };
  const { runCrawl, failureOf, exitCodeOf } = await import("./crawling.ts");
  const summary = await runCrawl(folder === null ? [operand] : [], folder ?? crawlOptions.out ?? null, invocation);
  if (summary.problem !== null) throw new SitewalkError("unreachable", failureOf(summary) ?? "");
  for (const line of [headline(summary), ...noticeLines(summary), `Saved in ${summary.folder}.`]) log.info(line);
  return {
    folder: summary.folder,
    exitCode: exitCodeOf(summary),
    origin: summary.run.requests > 0 ? "crawled" : "already-crawled",
  };
}

function unusedFlagWarning(key: string, folder: string): string {
  const lead = `${flagOf(key)} does nothing here, since ${folder} is only read.`;
  if (key === "out") return `${lead} To write to a file, use --output.`;
  if (key === "include") return `${lead} To choose URLs, use --match.`;
  return `${lead} To crawl with it, give it to: sitewalk crawl ${shellWord(folder)}`;
}

async function unfinishedWarning(site: StoredCrawl): Promise<string | null> {
  const { pending } = (await site.status()).counts;
  return pending === 0 ? null : `The crawl has ${plural(pending, "URL")} still to fetch, which this leaves out.`;
}

/** Returns a warning that the results come from an earlier crawl, and not from the live site. */
async function staleWarning(site: StoredCrawl, crawlFlags: readonly string[]): Promise<string> {
  const { fetchedAt } = await site.page((await site.status()).seeds[0] ?? "/");
  const age = fetchedAt === null ? "" : ` from ${formatDuration(Date.now() - Date.parse(fetchedAt))} ago`;
  const narrowing = crawlFlags.find((key) => NARROWING_FLAGS.includes(key));
  const hint = narrowing === undefined ? "" : ` ${flagOf(narrowing)} hides nothing that is stored; --match does.`;
  return `Showing stored results${age}. Add --refresh to crawl the site again.${hint}`;
}
