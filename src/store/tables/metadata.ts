import { statementCache } from "../folder/database.ts";
import type { Database } from "../sqlite/driver.ts";

/** Why a run ended. "held" means that the remaining URLs are on hosts that cannot be crawled for now. */
export type StopReason = "finished" | "limit" | "held" | "interrupted";

/** A host whose URLs were left pending. */
export interface Hold {
  host: string;
  /**
   * "robots": robots.txt could not be read. "blocked": the host refuses the crawler. "down": it does not respond.
   * "paused": it asked for a long pause. "session": the signed-in session has ended.
   */
  kind: "robots" | "blocked" | "down" | "paused" | "session";
  /** A readable description of what happened. */
  cause: string;
}

interface Values {
  /** The options that a resumed crawl inherits. */
  options: Record<string, unknown>;
  /** Names the secrets that the crawl needs, such as "--header authorization". Their values are never stored. */
  secrets: string[];
  /** Whether any run of this crawl had credentials. If so, the saved cookies may hold a signed-in session. */
  hadCredentials: true;
  /** Whether every stored page has been checked for links that may change something on the site, such as "Delete". */
  actionsJudged: boolean;
  /** The link rules and ignored parameters that were last applied to the unfetched URLs. */
  judgedBy: { rules: string; ignoreParams: string };
  /** Whether the scope may have grown since the out-of-scope URLs were last checked, as when a seed is added. */
  hasScopeGrown: boolean;
  /** Why the last run ended; null during a run or after a crash. `wasFruitless` is true if that run fetched nothing. */
  stopped: { reason: StopReason; at: number; wasFruitless: boolean; isOutOfTime?: boolean } | null;
  /** The values of the `documents` and `assets` options in the last run. */
  kinds: { documents: boolean; assets: boolean };
  /** How many bytes of each WARC file have been imported. The key is "archive <size> <hash of its first bytes>". */
  [archive: `archive ${string}`]: number;
  isImported: true;
  /** Whether any run used `--screenshots`. If so, the records have the field `screenshotPath`. */
  hasScreenshots: true;
  /** The id of the page that the API user's loop had not finished when the run ended. The next run fetches it again. */
  unacknowledged: number | null;
  /** A program has called a method such as `page.select` in its loop over this crawl. */
  usesPageMethods: true;
  startedAt: number;
  /** Whether the crawl has been run only through the MCP server, so that an agent chose all of its options. */
  isAgents: boolean;
  /** The shared crawl that this folder is a copy of, and the last commit that was copied. */
  pulled: { source: string; commit: number; at: number };
  /** The numbers of the latest pass and the oldest one kept. Pass 1 is the first crawl, and each refresh adds 1. */
  passes: { latest: number; oldest: number };
  [sitemapsSought: `sitemaps ${string}`]: true;
}

/** Stores the crawl's options and state, and records which hosts are paused or cannot be crawled for now. */
export class Metadata {
  readonly #db: Database;
  readonly #prepared: ReturnType<typeof statementCache>;

  constructor(db: Database) {
    this.#db = db;
    this.#prepared = statementCache(db);
  }

  get<Key extends keyof Values>(key: Key): Values[Key] | undefined {
    const json = this.#prepared<string>("SELECT value FROM meta WHERE key = ?").pluck().get(key);
    return json === undefined ? undefined : (JSON.parse(json) as Values[Key]);
  }

  set<Key extends keyof Values>(key: Key, value: Values[Key]): void {
    this.#prepared("INSERT OR REPLACE INTO meta VALUES (?, ?)").run(key, JSON.stringify(value));
  }

  passes(): Values["passes"] {
    return this.get("passes") ?? { latest: 1, oldest: 1 };
  }

  /** Whether the next refresh should start again from the seeds, instead of resuming the latest crawl or refresh. */
  isPassOver(): boolean {
    const stopped = this.get("stopped");
    if (!stopped || stopped.reason === "interrupted" || stopped.isOutOfTime) return false;
    // A run that gave up on a host still counts as complete if it fetched nothing, or if only robots.txt files failed.
    return stopped.reason !== "held" || stopped.wasFruitless || this.holds().every(({ kind }) => kind === "robots");
  }

  holds(): Hold[] {
    const sql = "SELECT name AS host, hold_kind AS kind, hold_cause AS cause FROM hosts WHERE hold_kind IS NOT NULL";
    return this.#db.prepare<[], Hold>(sql).all();
  }

  isHeld(host: string): boolean {
    return this.#prepared("SELECT 1 FROM hosts WHERE name = ? AND hold_kind NOTNULL").get(host) !== undefined;
  }

  hold({ host, kind, cause }: Hold): void {
    this.#db
      .prepare(`
        INSERT INTO hosts (name, hold_kind, hold_cause) VALUES (?, ?, ?)
        ON CONFLICT (name) DO UPDATE SET hold_kind = excluded.hold_kind, hold_cause = excluded.hold_cause`)
      .run(host, kind, cause);
  }

  /** Records that the host must get no request before `until`, which is in milliseconds since 1970. */
  pause(host: string, until: number): void {
    this.#db
      .prepare(`
        INSERT INTO hosts (name, paused_until) VALUES (?, ?)
        ON CONFLICT (name) DO UPDATE SET paused_until = max(paused_until, excluded.paused_until)`)
      .run(host, Math.ceil(until));
  }

  pausedUntil(host: string): number {
    return this.#db.prepare<[string], number>("SELECT paused_until FROM hosts WHERE name = ?").pluck().get(host) ?? 0;
  }

  /** Returns an origin's robots.txt, if this run fetched it after the time `since`. */
  robotsFile(origin: string, since: number): Uint8Array | undefined {
    return this.#prepared<Uint8Array>("SELECT file FROM robots_files WHERE origin = ? AND at > ?")
      .pluck()
      .get(origin, since);
  }

  setRobotsFile(origin: string, file: Uint8Array): void {
    this.#prepared("INSERT OR REPLACE INTO robots_files VALUES (?, ?, ?)").run(origin, Date.now(), file);
  }

  forgetRobotsFiles(): void {
    this.#db.exec("DELETE FROM robots_files");
  }

  /** Lets every host that was given up on be tried again. Returns the hosts that are still paused. */
  releaseHosts(now: number): Array<{ host: string; until: number }> {
    this.#db.prepare("DELETE FROM hosts WHERE paused_until <= ?").run(now);
    this.#db.exec("UPDATE hosts SET hold_kind = NULL, hold_cause = NULL");
    return this.#db
      .prepare<[], { host: string; until: number }>("SELECT name AS host, paused_until AS until FROM hosts")
      .all();
  }
}
