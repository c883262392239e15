import type { Block } from "../../extract/markdown/blocks.ts";
import type { Database } from "../../store/database.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { ContentSelection, LeftOutCounts } from "../content/left-out.ts";
import { contentPages, type PageRow, type PageSelection, readPages } from "../pages.ts";
import { repeatedBlocks } from "../repeated-blocks.ts";
import { indexable, PASSAGE_BITS } from "./terms.ts";

export interface IndexHooks
  extends Pick<PageSelection, "onWarning">,
    Pick<PageSelection, "duplicates">,
    Pick<ContentSelection, "allPages"> {
  /** Called when pages have to be indexed first. */
  onIndexing?: ((pageCount: number) => void) | undefined;
}

const LONGEST_PASSAGE = 3000;
const PAGES_A_TRANSACTION = 200;

/** Adds the pages that are new or have changed, and removes those that are gone. It counts those that it leaves out. */
export async function catchUp(db: Database, reader: CrawlReader, hooks: IndexHooks): Promise<LeftOutCounts> {
  const indexed = new Map(db.prepare<[], [number, string]>("SELECT id, hash || url FROM pages").raw().all());
  const changed: PageRow[] = [];
  let leftOut: LeftOutCounts = {};
  const onLeftOut = (counts: LeftOutCounts): unknown => (leftOut = counts);
  for (const page of contentPages(reader, { duplicates: hooks.duplicates, allPages: hooks.allPages, onLeftOut })) {
    if (indexed.get(page.id) !== page.hash + page.url) changed.push(page);
    indexed.delete(page.id);
  }
  const removePage = db.prepare("DELETE FROM pages WHERE id = ?");
  const removePassages = db.prepare("DELETE FROM passages WHERE rowid >= ? AND rowid < ?");
  const addPage = db.prepare("INSERT INTO pages VALUES (?, ?, ?, ?)");
  const addPassage = db.prepare("INSERT INTO passages (rowid, title, heading, body) VALUES (?, ?, ?, ?)");
  const rowidOf = (id: number, number = 0): bigint => (BigInt(id) << BigInt(PASSAGE_BITS)) + BigInt(number);
  const remove = (id: number): unknown =>
    removePage.run(id).changes > 0 && removePassages.run(rowidOf(id), rowidOf(id + 1));
  const store = db.transaction((pages: Array<[PageRow, Block[]]>) => {
    for (const [{ id, url, title, hash }, blocks] of pages) {
      remove(id);
      addPage.run(id, url, title, hash);
      for (const [number, { heading, body }] of passagesOf(blocks)
        .slice(0, 2 ** PASSAGE_BITS)
        .entries()) {
        addPassage.run(rowidOf(id, number), indexable(title ?? ""), indexable(heading), indexable(body));
      }
    }
  }).immediate;

  db.transaction(() => [...indexed.keys()].map(remove)).immediate();
  if (changed.length === 0) return leftOut;
  hooks.onIndexing?.(changed.length);
  const options = { isPlain: true, repeated: await repeatedBlocks(reader, true) };
  const batch: Array<[PageRow, Block[]]> = [];
  for await (const entry of readPages(reader, changed, { name: "blocks", options }, hooks)) {
    if (batch.push(entry) === PAGES_A_TRANSACTION) store(batch.splice(0));
  }
  store(batch);
  return leftOut;
}

/** A passage for each section, or several for a long one. */
function passagesOf(blocks: readonly Block[]): Array<{ heading: string; body: string }> {
  const passages = [{ heading: "", body: "" }];
  for (const { kind, text } of blocks) {
    const last = passages.at(-1) as (typeof passages)[number];
    if (kind === "heading" && last.heading + last.body === "") last.heading = text;
    else if (kind === "heading") passages.push({ heading: text, body: "" });
    else if (last.body.length > LONGEST_PASSAGE) passages.push({ heading: last.heading, body: text });
    else last.body += `${text}\n`;
  }
  return passages;
}
