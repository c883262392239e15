import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, SitewalkError } from "../../util/errors.ts";
import { runningCrawls } from "../store/crawl-row.ts";
import { type WorkerContext, workOn } from "./worker-run.ts";

const LOOK_EVERY_MS = 500;

/** Works on every running crawl, or the one named, until the signal. `log` is called for each that it joins or leaves. */
export async function joinCrawls(
  worker: WorkerContext,
  only: string | null,
  log: (message: string) => void,
): Promise<void> {
  const loops = new Map<number, Promise<void>>();
  /** Crawls that this worker cannot work on, each as it was then. */
  const refused = new Set<string>();
  const faults: unknown[] = [];
  const leaving = new AbortController();
  worker.signal.addEventListener("abort", () => leaving.abort());
  log("Waiting for shared crawls.");
  try {
    for (; !leaving.signal.aborted && faults.length === 0; await sleep(LOOK_EVERY_MS)) {
      for (const { id, name, edition } of await runningCrawls(worker.db.query, { name: only })) {
        if (loops.has(id) || refused.has(`${id} ${edition}`)) continue;
        log(`Joining "${name}".`);
        const onError = (error: unknown): void => {
          if (!(error instanceof SitewalkError)) faults.push(error);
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
  if (faults.length > 0) throw faults[0];
}
