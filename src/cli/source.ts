import fs from "node:fs";
import path from "node:path";
import { openCrawl, type StoredCrawl } from "../api/stored-crawl.ts";
import { flagOf } from "../options/resolve.ts";
import { looksLikeUrl } from "../url/seed.ts";
import { SitewalkError } from "../util/errors.ts";
import { plural } from "../util/format.ts";
import type { Invocation } from "./invocation.ts";
import { headline, noticeLines } from "./summary.ts";
import { EXIT, shellWord } from "./terminal.ts";

/** These say outright that a stored crawl is to go on. */
const CRAWLING_FLAGS = ["refresh", "retryFailed"] as const;

/** The folder that an operand names, or null if it is a URL. A crawl's folder wins over a host of the same name. */
export function folderNamedBy(operand: string): string | null {
  if (path.basename(operand) === "crawl.db" && fs.existsSync(operand)) return path.dirname(operand);
  return fs.existsSync(path.join(operand, "crawl.db")) || !looksLikeUrl(operand) ? operand : null;
}

/**
 * Runs a question on the crawl that the first operand names, crawling first if that is a URL or a flag asks for it.
 * `ownFlags` are the crawl options for which the question has a use of its own.
 */
export async function withCrawl(
  invocation: Invocation,
  ask: (site: StoredCrawl) => Promise<number | undefined> | Promise<void>,
  ownFlags: readonly string[] = [],
): Promise<number> {
  const { operands, crawlOptions, crawlFlags, log } = invocation;
  const [operand = ""] = operands;
  let folder = folderNamedBy(operand);
  let crawlExit: number = EXIT.done;
  if (folder === null || CRAWLING_FLAGS.some((key) => crawlFlags.includes(key) && crawlOptions[key])) {
    const { runCrawl, failureOf, exitCodeOf } = await import("./crawling.ts");
    const summary = await runCrawl(folder === null ? [operand] : [], folder ?? crawlOptions.out ?? null, invocation);
    if (summary.problem !== null) throw new SitewalkError("unreachable", failureOf(summary) ?? "");
    for (const line of [headline(summary), ...noticeLines(summary), `Saved in ${summary.folder}.`]) log.info(line);
    crawlExit = exitCodeOf(summary);
    if (crawlExit === EXIT.interrupted) return crawlExit;
    folder = summary.folder;
  } else {
    for (const key of crawlFlags) if (!ownFlags.includes(key)) log.warn(idleFlagWarning(key, folder));
  }
  const site = await openCrawl(folder);
  try {
    return (await ask(site)) || crawlExit;
  } finally {
    await site.close();
  }
}

function idleFlagWarning(key: string, folder: string): string {
  const lead = `${flagOf(key)} does nothing here, since ${folder} is only read.`;
  if (key === "out") return `${lead} To write to a file, use --output.`;
  if (key === "include") return `${lead} To choose URLs, use --match.`;
  return `${lead} To crawl with it, give it to: sitewalk crawl ${shellWord(folder)}`;
}

export async function warnIfUnfinished(site: StoredCrawl, { log }: Invocation): Promise<void> {
  const { pending } = (await site.status()).counts;
  if (pending > 0) log.warn(`The crawl has ${plural(pending, "URL")} still to fetch, which this leaves out.`);
}
