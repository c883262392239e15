import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, SitewalkError } from "../util/errors.ts";
import type { CrawlRow } from "./ledger.ts";
import { type Crew, workOn } from "./shift.ts";

const LOOK_EVERY_MS = 500;

/** Works on every running crawl, or the one named, until the signal. `tell` hears of each that it joins or leaves. */
export async function joinCrawls(crew: Crew, only: string | null, tell: (message: string) => void): Promise<void> {
  const shifts = new Map<number, Promise<void>>();
  /** Crawls that this worker cannot work on, each as it was then. */
  const refused = new Set<string>();
  const faults: unknown[] = [];
  const leaving = new AbortController();
  crew.signal.addEventListener("abort", () => leaving.abort());
  tell("Waiting for shared crawls.");
  try {
    for (; !leaving.signal.aborted && faults.length === 0; await sleep(LOOK_EVERY_MS)) {
      const sql = "SELECT id, name, edition FROM crawls WHERE state = 'running' AND name = coalesce($1, name)";
      for (const { id, name, edition } of await crew.db.query<CrawlRow>(sql, only)) {
        if (shifts.has(id) || refused.has(`${id} ${edition}`)) continue;
        tell(`Joining "${name}".`);
        const onError = (error: unknown): void => {
          if (!(error instanceof SitewalkError)) faults.push(error);
          refused.add(`${id} ${edition}`);
          crew.emit({ type: "warning", message: `Leaving "${name}" to other workers. ${messageOf(error)}` });
        };
        const shift = workOn({ ...crew, signal: leaving.signal }, id).then(() => tell(`Left "${name}".`), onError);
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
