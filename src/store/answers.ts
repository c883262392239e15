import type { Database } from "./database.ts";
import { openDerived } from "./derived.ts";

/** What came of asking a URL that the crawl did not fetch, after any redirects. */
export interface Answer {
  health: "fine" | "broken" | "loop" | "unchecked";
  cause: string;
}

export interface Answers {
  get(url: string): Answer | undefined;
}

const SCHEMA =
  "CREATE TABLE answers (url TEXT PRIMARY KEY, health TEXT NOT NULL, cause TEXT NOT NULL, at INTEGER NOT NULL)";
const LIFETIME_MS = 24 * 60 * 60 * 1000;

/** Keeps answers as they come, so that an interrupted check loses none. */
export class AnswerStore implements Answers {
  readonly #db: Database;

  constructor(folder: string) {
    this.#db = openDerived(folder, "answers", 1, SCHEMA);
  }

  get(url: string): (Answer & { at: number }) | undefined {
    return this.#db
      .prepare<[string], Answer & { at: number }>("SELECT health, cause, at FROM answers WHERE url = ?")
      .get(url);
  }

  /** Whether there is a recent answer that settles the matter. */
  isSettled(url: string): boolean {
    const answer = this.get(url);
    return answer !== undefined && answer.health !== "unchecked" && Date.now() - answer.at < LIFETIME_MS;
  }

  set(url: string, { health, cause }: Answer): void {
    this.#db.prepare("INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?)").run(url, health, cause, Date.now());
  }

  close(): void {
    this.#db.close();
  }
}
