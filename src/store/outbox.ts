import type { Database } from "./database.ts";
import { openDerived } from "./derived.ts";

const SCHEMA = `
  CREATE TABLE told (crawl INTEGER PRIMARY KEY, pass INTEGER NOT NULL);
  CREATE TABLE letters (id TEXT NOT NULL UNIQUE, body TEXT NOT NULL)`;

export interface Letter {
  id: string;
  body: string;
}

/** How far a watch has told of a crawl's changes, and those that its webhook has yet to accept. */
export class Outbox {
  readonly #db: Database;

  constructor(folder: string) {
    this.#db = openDerived(folder, "outbox", 1, SCHEMA);
  }

  /** A crawl is known by the time it started, since a folder may be emptied and used again. */
  lastTold(crawl: number): number | undefined {
    return this.#db.prepare<[number], number>("SELECT pass FROM told WHERE crawl = ?").pluck().get(crawl);
  }

  setTold(crawl: number, pass: number): void {
    this.#db.prepare("INSERT OR REPLACE INTO told VALUES (?, ?)").run(crawl, pass);
  }

  add({ id, body }: Letter): void {
    this.#db.prepare("INSERT OR IGNORE INTO letters VALUES (?, ?)").run(id, body);
  }

  oldest(): Letter | undefined {
    return this.#db.prepare<[], Letter>("SELECT id, body FROM letters ORDER BY rowid LIMIT 1").get();
  }

  remove(id: string): void {
    this.#db.prepare("DELETE FROM letters WHERE id = ?").run(id);
  }

  close(): void {
    this.#db.close();
  }
}
