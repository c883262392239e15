import { joinCrawls } from "../../cluster/worker.ts";
import { planCrawl } from "../../crawl/setup.ts";
import { COMMANDS } from "../catalogue.ts";
import { withDatabase } from "../database.ts";
import type { Invocation } from "../invocation.ts";
import { withMetrics } from "../metrics.ts";
import { EXIT } from "../terminal.ts";

export async function workerCommand(given: Invocation): Promise<number> {
  const { crawlOptions, log } = given;
  const place = given.options(COMMANDS.worker.options);
  const plan = await planCrawl([], crawlOptions, log.warn);
  await withMetrics(given, (invocation) =>
    withDatabase(place, invocation, (db, signal) =>
      joinCrawls({ db, plan, signal, emit: invocation.onEvent }, place.name, log.info),
    ),
  );
  return EXIT.done;
}
