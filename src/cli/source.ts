import fs from "node:fs";
import path from "node:path";
import { openCrawl, type StoredCrawl } from "../api/stored-crawl.ts";
import { looksLikeUrl } from "../url/seed.ts";
import { SitewalkError } from "../util/errors.ts";
import { plural } from "../util/text.ts";
import type { Invocation } from "./invocation.ts";
import { headline, noticeLines } from "./summary.ts";
import { EXIT } from "./terminal.ts";

/** The folder that an operand names, or null if it is a URL. A crawl's folder wins over a host of the same name. */
export function folderNamedBy(operand: string): string | null {
  if (path.basename(operand) === "crawl.db" && fs.existsSync(operand)) return path.dirname(operand);
  return fs.existsSync(path.join(operand, "crawl.db")) || !looksLikeUrl(operand) ? operand : null;
}

/** Runs a question on the crawl that the first operand names, crawling first if that is a URL. */
export async function withCrawl(
  invocation: Invocation,
  ask: (site: StoredCrawl) => Promise<number | undefined> | Promise<void>,
): Promise<number> {
  const { operands, crawlOptions, log } = invocation;
  const [operand = ""] = operands;
  let folder = folderNamedBy(operand);
  let crawlExit: number = EXIT.done;
  if (folder === null) {
    const { runCrawl, failureOf, exitCodeOf } = await import("./crawling.ts");
    const summary = await runCrawl([operand], crawlOptions.out ?? null, invocation);
    if (summary.problem !== null) throw new SitewalkError("unreachable", failureOf(summary) ?? "");
    for (const line of [headline(summary), ...noticeLines(summary), `Saved in ${summary.folder}.`]) log.info(line);
    crawlExit = exitCodeOf(summary);
    if (crawlExit === EXIT.interrupted) return crawlExit;
    folder = summary.folder;
  }
  const site = await openCrawl(folder);
  try {
    return (await ask(site)) || crawlExit;
  } finally {
    await site.close();
  }
}

export async function warnIfUnfinished(site: StoredCrawl, { log }: Invocation): Promise<void> {
  const { pending } = (await site.status()).counts;
  if (pending > 0) log.warn(`The crawl has ${plural(pending, "URL")} still to fetch, which this leaves out.`);
}
