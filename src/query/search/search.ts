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
  /** The maximum number of passages to return. Default: 10. */
  top?: number | undefined;
}

export interface Passage {
  url: string;
  title: string | null;
  /** The heading of the section that contains the passage. */
  heading: string | null;
  /** The URL fragment that leads to the section, without the "#". */
  anchor: string | null;
  /** The page number, starting at 1. Only passages from a PDF have one. */
  page?: number;
  snippet: string;
}

const MAX_PER_PAGE = 2;
/** The score of a page's second passage is multiplied by this factor, to favour results from other pages. */
const SECOND_PASSAGE_WEIGHT = 0.75;
const MIN_REPEAT_LENGTH = 60;
const MAX_SNIPPET_LENGTH = 300;
/** This character marks a matching word in a snippet. It never occurs in indexed text. */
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
      // A passage with the same text as an earlier result is skipped. Versions of a manual often repeat sections.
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
    return before < MAX_PER_PAGE ? { ...candidate, score: candidate.score * SECOND_PASSAGE_WEIGHT ** before } : [];
  });
  return spread.sort((a, b) => b.score - a.score);
}

/** Limits a snippet's length in characters, because FTS5 limits only its number of words. */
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
