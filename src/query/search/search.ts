import type { CrawlReader } from "../../store/reader.ts";
import { type LeftOutCounts, reportLeftOut } from "../content/left-out.ts";
import type { PageSelection } from "../pages.ts";
import { selectorOf } from "../selection.ts";
import type { IndexHooks } from "./indexer.ts";
import { openIndex } from "./search-index.ts";
import { GAP, PASSAGE_BITS, queriesFor } from "./terms.ts";

export interface SearchOptions extends PageSelection, IndexHooks {
  /** The most passages to give. The default is 10. */
  top?: number | undefined;
}

export interface Passage {
  url: string;
  title: string | null;
  /** Of the section that it stands in. */
  heading: string | null;
  snippet: string;
}

/** So that one long page does not fill the list. */
const MOST_OF_A_PAGE = 2;

export async function search(reader: CrawlReader, typed: string, options: SearchOptions): Promise<Passage[]> {
  const { top = 10 } = options;
  const isSelected = selectorOf(options);
  const db = await openIndex(reader, options);
  try {
    const leftOut: LeftOutCounts = JSON.parse(
      db.prepare<[], string>("SELECT left_out FROM state").pluck().get() ?? "{}",
    );
    reportLeftOut(leftOut, options);
    const ranked = db
      .prepare<[string], number>("SELECT rowid FROM passages WHERE passages MATCH ? ORDER BY rank")
      .pluck();
    const pageOf = db.prepare<[number], { url: string; title: string | null }>(
      `SELECT * FROM pages WHERE id = ? >> ${PASSAGE_BITS}`,
    );
    const textOf = db.prepare<[string, bigint], { heading: string; snippet: string }>(
      "SELECT heading, snippet(passages, 2, '', '', '…', 36) AS snippet FROM passages WHERE passages MATCH ? AND rowid = ?",
    );
    const passages: Passage[] = [];
    for (const query of queriesFor(typed)) {
      for (const rowid of ranked.iterate(query)) {
        const { url = "", title = null } = pageOf.get(rowid) ?? {};
        if (!isSelected(url) || passages.filter((other) => other.url === url).length === MOST_OF_A_PAGE) continue;
        const { heading = "", snippet = "" } = textOf.get(query, BigInt(rowid)) ?? {};
        if (passages.push({ url, title, heading: readable(heading) || null, snippet: readable(snippet) }) >= top) break;
      }
      if (passages.length > 0) break;
    }
    return passages;
  } finally {
    db.close();
  }
}

function readable(text: string): string {
  return text.replaceAll(GAP, "").replace(/\s+/g, " ").trim();
}
