import type { Database } from "../../store/database.ts";
import { openDerived } from "../../store/derived.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { IndexHooks } from "./indexer.ts";

const SCHEMA = `
  CREATE TABLE state (stamp TEXT NOT NULL);
  CREATE TABLE pages (id INTEGER PRIMARY KEY, url TEXT NOT NULL, title TEXT, hash TEXT NOT NULL, is_duplicate INTEGER NOT NULL);
  CREATE VIRTUAL TABLE passages USING fts5(title, heading, body, tokenize = 'porter unicode61 remove_diacritics 2');
  INSERT INTO passages (passages, rank) VALUES ('rank', 'bm25(3, 5, 1)')`;

/** Opens the index, brought in step with the crawl. Work is committed as it goes, so an interrupted build continues. */
export async function openIndex(reader: CrawlReader, hooks: IndexHooks): Promise<Database> {
  const db = openDerived(reader.folder ?? "", "search", 1, SCHEMA);
  try {
    const stamp = JSON.stringify([
      reader.metadata.get("startedAt"),
      reader.metadata.get("stopped"),
      reader.tally().counts,
    ]);
    if (db.prepare("SELECT stamp FROM state").pluck().get() === stamp && !reader.isRunning()) return db;
    await (await import("./indexer.ts")).catchUp(db, reader, hooks);
    db.transaction(() => db.exec("DELETE FROM state").prepare("INSERT INTO state VALUES (?)").run(stamp)).immediate();
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}
