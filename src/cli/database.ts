import { Postgres } from "../cluster/postgres.ts";
import { usageError } from "../util/errors.ts";
import type { Invocation } from "./invocation.ts";

export interface Place {
  db: string | null;
  name: string | null;
}

export function requireName({ name }: Place): string {
  if (!name) throw usageError("Say which shared crawl is meant, with --name NAME.");
  return name;
}

/** Runs `use` with the server that `--db` names. The signal tells of Ctrl-C and SIGTERM. */
export async function withDatabase<T>(
  place: Place,
  { log, terminal }: Invocation,
  use: (db: Postgres, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const url = place.db ?? terminal.env.SITEWALK_DB;
  if (!url) throw usageError("Name the PostgreSQL server, with --db postgres://… or SITEWALK_DB.");
  const db = await Postgres.connect(url, log.warn);
  const stop = new AbortController();
  const stopListening = terminal.onInterrupt(() => {
    db.stopWaiting();
    stop.abort();
  });
  try {
    return await use(db, stop.signal);
  } finally {
    stopListening();
    await db.close();
  }
}
