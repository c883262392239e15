import type { Database } from "./database.ts";
import { openDerived } from "./derived.ts";

/** The result of requesting a URL that the crawl did not fetch, after any redirects. */
export interface LinkStatus {
  health: "fine" | "broken" | "loop" | "unchecked";
  cause: string;
}

export interface LinkStatuses {
  get(url: string): LinkStatus | undefined;
}

const SCHEMA =
  "CREATE TABLE answers (url TEXT PRIMARY KEY, health TEXT NOT NULL, cause TEXT NOT NULL, at INTEGER NOT NULL)";
const LIFETIME_MS = 24 * 60 * 60 * 1000;

/** Stores each result as it comes, so that an interrupted check loses none. */
export class LinkStatusStore implements LinkStatuses {
  readonly #db: Database;

  constructor(folder: string) {
    this.#db = openDerived(folder, "answers", 1, SCHEMA);
  }

  get(url: string): (LinkStatus & { at: number }) | undefined {
    return this.#db
      .prepare<[string], LinkStatus & { at: number }>("SELECT health, cause, at FROM answers WHERE url = ?")
      .get(url);
  }

  /** Whether there is a recent result that is conclusive. */
  isSettled(url: string): boolean {
    const status = this.get(url);
    return status !== undefined && status.health !== "unchecked" && Date.now() - status.at < LIFETIME_MS;
  }

  set(url: string, { health, cause }: LinkStatus): void {
    this.#db.prepare("INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?)").run(url, health, cause, Date.now());
  }

  close(): void {
    this.#db.close();
  }
}
