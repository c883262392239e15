import { hash } from "node:crypto";
import path from "node:path";
import { READER_VERSION } from "../../extract/blocks/blocks.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { openDerived } from "../../store/side/derived.ts";
import type { Database } from "../../store/sqlite/driver.ts";
import { storageError } from "../../store/sqlite/storage-error.ts";
import type { IndexHooks } from "./indexer.ts";

const INDEX_VERSION = 5;
const TOKENIZER = `tokenize = "porter unicode61 remove_diacritics 2 categories 'L* N* Co M*'"`;

/** The tables of the search index. `passages` has one row per passage, and `summaries` has one row per page. */
const SCHEMA = `
  CREATE TABLE state (stamp TEXT NOT NULL, left_out TEXT NOT NULL);
  CREATE TABLE pages (id INTEGER PRIMARY KEY, url TEXT NOT NULL, title TEXT, hash TEXT NOT NULL, referrers INTEGER NOT NULL);
  CREATE VIRTUAL TABLE passages USING fts5(title, heading, term, body, anchor UNINDEXED, ${TOKENIZER});
  INSERT INTO passages (passages, rank) VALUES ('rank', 'bm25(1, 4, 3, 1)');
  -- Fewer and larger segments are written, and merged less often.
  INSERT INTO passages (passages, rank) VALUES ('hashsize', 8388608), ('automerge', 8);
  CREATE VIRTUAL TABLE summaries USING fts5(title, link_texts, headings, opening, ${TOKENIZER});
  INSERT INTO summaries (summaries, rank) VALUES ('rank', 'bm25(6, 2, 1, 1)')`;

/**
 * Opens the search index and updates it to match the crawl. An interrupted update resumes on the next call. The
 * `allPages`, `duplicates` and `remove` options get separate index files, so they do not affect other searches.
 */
export async function openIndex(reader: CrawlReader, hooks: IndexHooks): Promise<Database> {
  const removed = [hooks.remove ?? []].flat();
  // This throws for an invalid `remove` selector before an index file is created.
  if (removed.length > 0) (await import("../../extract/removal.ts")).compileRemoval(hooks);
  const without = removed.length > 0 ? `-without-${hash("sha256", removed.sort().join("\n")).slice(0, 12)}` : "";
  const name = `search${hooks.allPages ? "-all" : ""}${hooks.duplicates ? "-duplicates" : ""}${without}`;
  const db = openDerived(reader.folder ?? "", name, 100 * READER_VERSION + INDEX_VERSION, SCHEMA);
  try {
    const stamp = JSON.stringify([
      reader.metadata.get("startedAt"),
      reader.metadata.get("stopped"),
      reader.tally().counts,
    ]);
    if (db.prepare("SELECT stamp FROM state").pluck().get() === stamp && !reader.isRunning()) return db;
    const leftOut = JSON.stringify(await (await import("./indexer.ts")).updateIndex(db, reader, hooks));
    const insert = db.prepare("INSERT INTO state VALUES (?, ?)");
    db.transaction(() => {
      db.exec("DELETE FROM state");
      insert.run(stamp, leftOut);
    }, "IMMEDIATE");
    return db;
  } catch (error) {
    db.close();
    throw storageError(error, path.dirname(db.name));
  }
}
