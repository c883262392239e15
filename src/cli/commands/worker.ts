import { planSharedWork } from "../../api/shared-crawls.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";
import { withMetrics } from "../output/metrics.ts";
import { withDatabase } from "../running/database.ts";
import { EXIT } from "../terminal.ts";

export async function workerCommand(given: Invocation): Promise<number> {
  const { crawlOptions, log } = given;
  const target = given.options(COMMANDS.worker.options);
  const plan = await planSharedWork([], crawlOptions, log.warn);
  await withMetrics(given, (invocation) =>
    withDatabase(target, invocation, (crawls, signal) =>
      crawls.work(target.name, plan, { onEvent: invocation.onEvent, signal }, log.info),
    ),
  );
  return EXIT.done;
}
