import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, SitewalkError } from "../../util/errors.ts";
import { runningCrawls } from "../store/crawl-row.ts";
import { type WorkerContext, workOn } from "./worker-run.ts";

const POLL_INTERVAL_MS = 500;

/** Works on every running crawl, or just the one named `only`, until the worker's signal aborts. */
export async function joinCrawls(
  worker: WorkerContext,
  only: string | null,
  log: (message: string) => void,
): Promise<void> {
  const loops = new Map<number, Promise<void>>();
  /** Holds "<id> <edition>" for each crawl that failed here. Editing a crawl changes its edition, so it is retried. */
  const refused = new Set<string>();
  const unexpectedErrors: unknown[] = [];
  const leaving = new AbortController();
  worker.signal.addEventListener("abort", () => leaving.abort());
  log("Waiting for shared crawls.");
  try {
    for (; !leaving.signal.aborted && unexpectedErrors.length === 0; await sleep(POLL_INTERVAL_MS)) {
      for (const { id, name, edition } of await runningCrawls(worker.db.query, { name: only })) {
        if (loops.has(id) || refused.has(`${id} ${edition}`)) continue;
        log(`Joining "${name}".`);
        const onError = (error: unknown): void => {
          if (!(error instanceof SitewalkError)) unexpectedErrors.push(error);
          refused.add(`${id} ${edition}`);
          worker.emit({ type: "warning", message: `Leaving "${name}" to other workers. ${messageOf(error)}` });
        };
        const loop = workOn({ ...worker, signal: leaving.signal }, id).then(() => log(`Left "${name}".`), onError);
        loops.set(
          id,
          loop.finally(() => loops.delete(id)),
        );
      }
    }
  } finally {
    leaving.abort();
    await Promise.all(loops.values());
  }
  if (unexpectedErrors.length > 0) throw unexpectedErrors[0];
}
