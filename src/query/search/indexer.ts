import type { Removal } from "../../extract/removal.ts";
import type { PageRow } from "../../store/queries/pages.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { Database } from "../../store/sqlite/driver.ts";
import { pathOf, unescapeUrl } from "../../url/resolve.ts";
import { lazy } from "../../util/lazy.ts";
import type { ContentSelection, LeftOutCounts } from "../content/left-out.ts";
import { listContentPages, type PageSelection, readPages } from "../pages/pages.ts";
import { incomingLinks } from "./incoming-links.ts";
import type { PagePassages, Section } from "./passages.ts";
import { FIRST_SECONDARY, indexable, PASSAGE_BITS } from "./terms.ts";

export interface IndexHooks
  extends Pick<PageSelection, "onWarning">,
    Pick<PageSelection, "duplicates">,
    Pick<ContentSelection, "allPages">,
    Removal {
  /** Called with the number of pages to index, if any must be indexed before the search. Default: none. */
  onIndexing?: ((pageCount: number) => void) | undefined;
}

const PAGES_PER_TRANSACTION = 200;

/** Indexes new and changed pages, and removes deleted ones. Returns the counts of the pages left out. */
export async function updateIndex(db: Database, reader: CrawlReader, hooks: IndexHooks): Promise<LeftOutCounts> {
  const indexed = new Map(db.prepare<[], [number, string]>("SELECT id, hash || url FROM pages").raw().all());
  const changed: PageRow[] = [];
  let leftOut: LeftOutCounts = {};
  const onLeftOut = (counts: LeftOutCounts): unknown => (leftOut = counts);
  for (const page of await listContentPages(reader, {
    duplicates: hooks.duplicates,
    allPages: hooks.allPages,
    onLeftOut,
  })) {
    if (indexed.get(page.id) !== page.hash + page.url) changed.push(page);
    indexed.delete(page.id);
  }
  const removePage = db.prepare("DELETE FROM pages WHERE id = ?");
  const removePassages = db.prepare("DELETE FROM passages WHERE rowid >= ? AND rowid < ?");
  const removeSummary = db.prepare("DELETE FROM summaries WHERE rowid = ?");
  const addPage = db.prepare("INSERT INTO pages VALUES (?, ?, ?, ?, ?)");
  const addSummary = db.prepare(
    "INSERT INTO summaries (rowid, title, link_texts, headings, opening) VALUES (?, ?, ?, ?, ?)",
  );
  const addPassage = db.prepare(
    "INSERT INTO passages (rowid, title, heading, term, body, anchor) VALUES (?, ?, ?, ?, ?, ?)",
  );
  const rowidOf = (id: number, number = 0): bigint => (BigInt(id) << BigInt(PASSAGE_BITS)) + BigInt(number);
  const remove = (id: number): unknown =>
    removePage.run(id).changes > 0 && removeSummary.run(BigInt(id)) && removePassages.run(rowidOf(id), rowidOf(id + 1));
  const incoming = lazy(() => incomingLinks(reader));
  const add = (pages: Array<[PageRow, PagePassages]>): void => {
    for (const [{ id, url, title, hash }, { opening, sections, secondary }] of pages) {
      const { count = 0, texts = [], textsByAnchor } = incoming().get(id) ?? {};
      const headings = [...new Set(sections.map(({ heading }) => heading))].join("\n");
      const name = `${title ?? ""} ${unescapeUrl(pathOf(url))
        .replace(/\/(index\.\w+)?$|\.\w+$/, "")
        .replace(/^.*\//, "")}`;
      remove(id);
      addPage.run(id, url, title, hash, count);
      addSummary.run(BigInt(id), ...[name, [...texts].join("\n"), headings, opening].map(indexable));
      const addAll = (passages: readonly Section[], first: number): void => {
        for (const [number, { heading, term, body, anchor }] of passages.slice(0, FIRST_SECONDARY).entries()) {
          const isFirstWithAnchor = anchor !== null && anchor !== passages[number - 1]?.anchor;
          const terms = [term, ...((isFirstWithAnchor && textsByAnchor?.get(anchor)) || [])].join("\n");
          addPassage.run(rowidOf(id, first + number), ...[title ?? "", heading, terms, body].map(indexable), anchor);
        }
      };
      addAll(sections, 0);
      addAll(secondary, FIRST_SECONDARY);
    }
  };
  const store = (pages: Array<[PageRow, PagePassages]>): void => db.transaction(() => add(pages), "IMMEDIATE");

  db.transaction(() => [...indexed.keys()].map(remove), "IMMEDIATE");
  if (changed.length === 0) return leftOut;
  hooks.onIndexing?.(changed.length);
  const batch: Array<[PageRow, PagePassages]> = [];
  for await (const entry of readPages(
    reader,
    changed,
    { name: "passages", options: { remove: hooks.remove } },
    hooks,
  )) {
    if (batch.push(entry) === PAGES_PER_TRANSACTION) store(batch.splice(0));
  }
  store(batch);
  return leftOut;
}
