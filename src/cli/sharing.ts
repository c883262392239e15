// `crawl --db` and `status --db`.
import { findCrawl, refuseUnsupported, startCrawl } from "../cluster/crawls.ts";
import { type SharedStatus, sharedProblem, sharedStatus } from "../cluster/status.ts";
import type { Emit } from "../crawl/events.ts";
import type { CrawlSummary } from "../crawl/run.ts";
import { planCrawl } from "../crawl/setup.ts";
import { plural } from "../util/format.ts";
import { type Place, requireName, withDatabase } from "./database.ts";
import type { Invocation } from "./invocation.ts";

const REPORT_EVERY_MS = 10_000;

export function statusOfShared(place: Place, invocation: Invocation): Promise<SharedStatus> {
  const name = requireName(place);
  return withDatabase(place, invocation, (db) => sharedStatus(db.query, name));
}

/** Starts or resumes a shared crawl, and works on it until it ends. */
export async function runShared(
  urls: readonly string[],
  place: Place & { lanes: number | null },
  invocation: Invocation,
): Promise<CrawlSummary> {
  const { crawlOptions, log, onEvent } = invocation;
  const [name, startedAt] = [requireName(place), performance.now()];
  const plan = await planCrawl(urls, crawlOptions, log.warn);
  refuseUnsupported(plan);
  const { workOn } = await import("../cluster/shift.ts");
  return withDatabase(place, invocation, async (db, signal) => {
    const { id, limit, fetched } = await startCrawl(db, name, plan, place.lanes);
    let requests = 0;
    const emit: Emit = (event) => {
      if (event.type === "fetched" || event.type === "retry") requests++;
      onEvent(event);
    };
    const report = async (): Promise<void> =>
      log.info(`${plural((await findCrawl(db.query, name)).fetched, "URL")} fetched by all workers.`);
    const timer = setInterval(() => report().catch(() => {}), REPORT_EVERY_MS);
    await workOn({ db, plan, emit, signal }, id).finally(() => clearInterval(timer));
    const status = await sharedStatus(db.query, name);
    const run = { fetched: status.fetched - fetched, requests, elapsedMs: Math.round(performance.now() - startedAt) };
    const state = status.state === "running" ? "interrupted" : status.state;
    return { ...status, state, limit, run, problem: await sharedProblem(db.query, id, status) };
  });
}
