import { SharedCrawls } from "../../api/shared-crawls.ts";
import { usageError } from "../../util/errors.ts";
import type { Invocation } from "../invocation.ts";

export interface SharedTarget {
  db: string | null;
  name: string | null;
}

export function requireName({ name }: SharedTarget): string {
  if (!name) throw usageError("Name the shared crawl with --name NAME.");
  return name;
}

/** Connects to the database and calls `use`, passing a signal that aborts on Ctrl-C or SIGTERM. */
export async function withDatabase<T>(
  target: SharedTarget,
  { log, terminal }: Invocation,
  use: (crawls: SharedCrawls, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const url = target.db ?? terminal.env.SITEWALK_DB;
  if (!url) throw usageError("Name the PostgreSQL server, with --db postgres://… or SITEWALK_DB.");
  const crawls = await SharedCrawls.connect(url, log.warn);
  const stop = new AbortController();
  const stopListening = terminal.onInterrupt(() => {
    crawls.stopWaiting();
    stop.abort();
  });
  try {
    return await use(crawls, stop.signal);
  } finally {
    stopListening();
    await crawls.close();
  }
}
