import { setTimeout as sleep } from "node:timers/promises";
import type { CrawlRow } from "../../cluster/ledger.ts";
import { type Crew, workOn } from "../../cluster/shift.ts";
import { planCrawl } from "../../crawl/setup.ts";
import { flagOf } from "../../options/resolve.ts";
import { messageOf, SitewalkError, usageError } from "../../util/errors.ts";
import { COMMANDS } from "../catalogue.ts";
import { withDatabase } from "../database.ts";
import type { Invocation } from "../invocation.ts";
import type { Log } from "../log.ts";
import { withMetrics } from "../metrics.ts";
import { EXIT } from "../terminal.ts";

const OWN_OPTIONS = ["maxConnections", "header", "cookies", "proxy", "browserPath"];
const LOOK_EVERY_MS = 500;

export async function workerCommand(given: Invocation): Promise<number> {
  const { crawlOptions, log } = given;
  const place = given.options(COMMANDS.worker.options);
  const foreign = Object.keys(crawlOptions).find((key) => !OWN_OPTIONS.includes(key));
  if (foreign !== undefined) {
    const own = OWN_OPTIONS.map(flagOf).join(", ");
    throw usageError(`${flagOf(foreign)} belongs to the crawl: give it to sitewalk crawl. A worker takes ${own}.`);
  }
  const plan = await planCrawl([], crawlOptions, (message) => log.warn(message));
  await withMetrics(given, (invocation) =>
    withDatabase(place, invocation, (db, signal) =>
      joinCrawls({ db, plan, signal, emit: invocation.onEvent }, place.name, log),
    ),
  );
  return EXIT.done;
}

async function joinCrawls(crew: Crew, only: string | null, log: Log): Promise<void> {
  const shifts = new Map<number, Promise<void>>();
  /** Crawls that this worker cannot work on, each as it was then. */
  const refused = new Set<string>();
  const faults: unknown[] = [];
  const leaving = new AbortController();
  crew.signal.addEventListener("abort", () => leaving.abort());
  log.info("Waiting for shared crawls.");
  try {
    for (; !leaving.signal.aborted && faults.length === 0; await sleep(LOOK_EVERY_MS)) {
      const sql = "SELECT id, name, edition FROM crawls WHERE state = 'running' AND name = coalesce($1, name)";
      for (const { id, name, edition } of await crew.db.query<CrawlRow>(sql, only)) {
        if (shifts.has(id) || refused.has(`${id} ${edition}`)) continue;
        log.info(`Joining "${name}".`);
        const onError = (error: unknown): void => {
          if (!(error instanceof SitewalkError)) faults.push(error);
          refused.add(`${id} ${edition}`);
          log.warn(`Leaving "${name}" to other workers. ${messageOf(error)}`);
        };
        const shift = workOn({ ...crew, signal: leaving.signal }, id).then(() => log.info(`Left "${name}".`), onError);
        shifts.set(
          id,
          shift.finally(() => shifts.delete(id)),
        );
      }
    }
  } finally {
    leaving.abort();
    await Promise.all(shifts.values());
  }
  if (faults.length > 0) throw faults[0];
}
