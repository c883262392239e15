import type { Database } from "./database.ts";
import { openDerived } from "./derived.ts";

const SCHEMA = `
  CREATE TABLE told (crawl INTEGER PRIMARY KEY, pass INTEGER NOT NULL);
  CREATE TABLE letters (id TEXT NOT NULL UNIQUE, body TEXT NOT NULL)`;

export interface Delivery {
  id: string;
  body: string;
}

/** Up to which pass a watch has reported a crawl's changes, and the changes that its webhook has yet to accept. */
export class Outbox {
  readonly #db: Database;

  constructor(folder: string) {
    this.#db = openDerived(folder, "outbox", 1, SCHEMA);
  }

  /** A crawl is known by the time it started, since a folder may be emptied and used again. */
  lastReported(crawl: number): number | undefined {
    return this.#db.prepare<[number], number>("SELECT pass FROM told WHERE crawl = ?").pluck().get(crawl);
  }

  setReported(crawl: number, pass: number): void {
    this.#db.prepare("INSERT OR REPLACE INTO told VALUES (?, ?)").run(crawl, pass);
  }

  add({ id, body }: Delivery): void {
    this.#db.prepare("INSERT OR IGNORE INTO letters VALUES (?, ?)").run(id, body);
  }

  oldest(): Delivery | undefined {
    return this.#db.prepare<[], Delivery>("SELECT id, body FROM letters ORDER BY rowid LIMIT 1").get();
  }

  remove(id: string): void {
    this.#db.prepare("DELETE FROM letters WHERE id = ?").run(id);
  }

  close(): void {
    this.#db.close();
  }
}
