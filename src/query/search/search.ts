import type { CrawlReader } from "../../store/reader.ts";
import { clip } from "../../util/text.ts";
import { type LeftOutCounts, reportLeftOut } from "../content/left-out.ts";
import type { PageSelection } from "../pages/pages.ts";
import { selectorOf } from "../selection.ts";
import type { IndexHooks } from "./indexer.ts";
import { type Candidate, rank } from "./ranking.ts";
import { openIndex } from "./search-index.ts";
import { GAP, termsOf } from "./terms.ts";

export interface SearchOptions extends PageSelection, IndexHooks {
  /** The maximum number of passages to show. The default is 10. */
  top?: number | undefined;
}

export interface Passage {
  url: string;
  title: string | null;
  /** Of the section that it stands in. */
  heading: string | null;
  /** The fragment that leads to that section, without the "#". */
  anchor: string | null;
  /** Only in a PDF: its page, from 1. */
  page?: number;
  snippet: string;
}

/** So that one long page does not fill the list. */
const MAX_OF_A_PAGE = 2;
/** A page's second passage tells less than another page's first. */
const WORTH_OF_A_SECOND = 0.75;
const MIN_REPEAT_LENGTH = 60;
const MAX_SNIPPET_LENGTH = 300;
/** Marks a matching word in a snippet. Indexed text has no such character. */
const HIT = "\x01";

export async function search(reader: CrawlReader, typed: string, options: SearchOptions): Promise<Passage[]> {
  const { top = 10 } = options;
  const db = await openIndex(reader, options);
  try {
    const leftOut: LeftOutCounts = JSON.parse(
      db.prepare<[], string>("SELECT left_out FROM state").pluck().get() ?? "{}",
    );
    reportLeftOut(leftOut, options);
    const { query, candidates } = rank(db, termsOf(typed), top, selectorOf(options));
    const textOf = db.prepare<
      [string, bigint],
      Pick<Passage, "anchor" | "snippet"> & { heading: string; body: string }
    >(`
      SELECT heading, anchor, body, snippet(passages, 3, '${HIT}', '', '…', 36) AS snippet
      FROM passages WHERE passages MATCH ? AND rowid = ?`);
    const passages: Passage[] = [];
    const bodies = new Set<string>();
    for (const { rowid, page } of spreadOverPages(candidates)) {
      const { heading = "", anchor = null, body = "", snippet = "" } = textOf.get(query, BigInt(rowid)) ?? {};
      // Sites repeat whole sections, as in each version of a manual.
      if (!options.duplicates && body.length > MIN_REPEAT_LENGTH && bodies.has(body)) continue;
      bodies.add(body);
      const { url, title } = page;
      if (
        passages.push({
          url,
          title,
          heading: readable(heading) || null,
          anchor,
          ...(anchor?.startsWith("page=") && { page: Number(anchor.slice("page=".length)) }),
          snippet: shortened(readable(snippet)),
        }) >= top
      )
        break;
    }
    return passages;
  } finally {
    db.close();
  }
}

function spreadOverPages(candidates: readonly Candidate[]): Candidate[] {
  const counts = new Map<Candidate["page"], number>();
  const spread = candidates.flatMap((candidate) => {
    const before = counts.get(candidate.page) ?? 0;
    counts.set(candidate.page, before + 1);
    return before < MAX_OF_A_PAGE ? { ...candidate, score: candidate.score * WORTH_OF_A_SECOND ** before } : [];
  });
  return spread.sort((a, b) => b.score - a.score);
}

/** A snippet has a fixed number of words, which may be of any length. */
function shortened(snippet: string): string {
  const start = snippet.length <= MAX_SNIPPET_LENGTH ? 0 : Math.max(0, snippet.indexOf(HIT) - MAX_SNIPPET_LENGTH / 4);
  const text =
    (start > 0 ? "…" : "") +
    snippet
      .slice(start)
      .replace(/^[\udc00-\udfff]/, "")
      .replaceAll(HIT, "");
  return text.length <= MAX_SNIPPET_LENGTH ? text : `${clip(text, MAX_SNIPPET_LENGTH - 1)}…`;
}

function readable(text: string): string {
  return text.replaceAll(GAP, "").replace(/\s+/g, " ").trim();
}
