import { planSharedWork } from "../../api/shared-crawls.ts";
import type { SharedStatus } from "../../cluster/store/status.ts";
import type { CrawlSummary } from "../../crawl/run.ts";
import { plural } from "../../util/format.ts";
import type { Invocation } from "../invocation.ts";
import { requireName, type SharedTarget, withDatabase } from "./database.ts";

const REPORT_EVERY_MS = 10_000;

export function statusOfShared(target: SharedTarget, invocation: Invocation): Promise<SharedStatus> {
  const name = requireName(target);
  return withDatabase(target, invocation, (crawls) => crawls.status(name));
}

/** Starts or resumes a shared crawl, and works on it until it ends. */
export async function runShared(
  urls: readonly string[],
  target: SharedTarget & { lanes: number | null },
  invocation: Invocation,
): Promise<CrawlSummary> {
  const { crawlOptions, log, onEvent } = invocation;
  const name = requireName(target);
  const plan = await planSharedWork(urls, crawlOptions, log.warn);
  if (plan.seedNote !== null) log.info(plan.seedNote);
  return withDatabase(target, invocation, (crawls, signal) => {
    const report = async (): Promise<void> =>
      log.info(`${plural(await crawls.fetchedCount(name), "URL")} fetched by all workers.`);
    const timer = setInterval(() => report().catch(() => {}), REPORT_EVERY_MS);
    return crawls.crawl(name, plan, target.lanes, { onEvent, signal }).finally(() => clearInterval(timer));
  });
}
