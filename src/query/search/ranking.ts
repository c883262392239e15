/**
 * Ranks passages for a query. BM25 finds the candidates, which need not contain every word. A candidate scores more
 * for covering more of the query, for having the words in order, and for being on a relevant, well-linked page.
 */
import type { Database } from "../../store/sqlite/driver.ts";
import { FIRST_SECONDARY, PASSAGE_BITS, type Terms } from "./terms.ts";

export interface Page {
  url: string;
  title: string | null;
  referrers: number;
}

export interface Candidate {
  rowid: number;
  page: Page;
  score: number;
}

export interface Ranking {
  /** The FTS5 query that all candidates match. */
  query: string;
  candidates: Candidate[];
}

const MIN_CANDIDATES = 400;
/** A passage is dropped if its share of the query's words is under 55% of the best passage's share. */
const MIN_COVERAGE = 0.55;
/** The weights of the ranking signals, each of which ranges from 0 to 1. The BM25 score has weight 1. */
const WEIGHTS = { coverage: 0.4, sequences: 0.5, summary: 0.6, neighbours: 0.2, referrers: 0.1 };

/** The scores of user comments and link lists are multiplied by this factor, so they rank below the main text. */
const SECONDARY_WEIGHT = 0.25;

export function rank(db: Database, terms: Terms, top: number, isSelected: (url: string) => boolean): Ranking {
  const matching = db.prepare<[string], number>("SELECT rowid FROM passages WHERE passages MATCH ?").pluck();
  const total = db.prepare<[], number>("SELECT count(*) FROM passages_docsize").pluck().get() ?? 0;
  const postingsOf = (phrase: string) => {
    const rowids = new Set(matching.all(terms.synonyms.get(phrase) ?? phrase));
    return { phrase, rowids, weight: Math.log(1 + total / (1 + rowids.size)) };
  };
  let postings = terms.phrases.map(postingsOf);
  if (postings.some(({ phrase, rowids }) => rowids.size === 0 && terms.required.includes(phrase)))
    return { query: "", candidates: [] };
  // If the last word has no match, it may be incomplete, so it is searched for as a prefix.
  if (postings.at(-1)?.rowids.size === 0) postings.push(postingsOf(`${postings.pop()?.phrase}*`));
  const hasUnmatchedPhrase = postings.some(
    ({ phrase, rowids }) => phrase.includes(" ") && [...rowids].every(isSecondary),
  );
  if (hasUnmatchedPhrase) postings = [...new Set([...terms.required, ...terms.parts])].map(postingsOf);
  postings = postings.filter(({ rowids }) => rowids.size > 0);
  if (postings.length === 0) return { query: "", candidates: [] };
  const anyPhrase = postings.map(({ phrase }) => terms.synonyms.get(phrase) ?? phrase).join(" OR ");
  const required = postings.filter(({ phrase }) => terms.required.includes(phrase));
  const query = [...required.map(({ phrase }) => phrase), `(${anyPhrase})`].join(" AND ");

  const found = firstCandidates(db, query, Math.max(MIN_CANDIDATES, 10 * top), isSelected);
  const shareOf = (lists: typeof postings, rowid: number): number =>
    sum(lists.map(({ rowids, weight }) => (rowids.has(rowid) ? weight : 0))) /
    (sum(lists.map(({ weight }) => weight)) || 1);
  const primary = found.filter(({ rowid }) => !isSecondary(rowid));
  const bestCoverage = Math.max(...(primary.length > 0 ? primary : found).map(({ rowid }) => shareOf(postings, rowid)));
  const kept = found.filter(({ rowid }) => shareOf(postings, rowid) >= MIN_COVERAGE * bestCoverage);
  const sequences = terms.sequences.map(postingsOf).filter(({ rowids }) => rowids.size > 0);
  const summaries = summaryScores(db, anyPhrase);
  const pageTotals = new Map<Page, number>();
  for (const { page, score } of kept) pageTotals.set(page, (pageTotals.get(page) ?? 0) + score ** 3);
  const maxReferrers = Math.max(1, ...kept.map(({ page }) => page.referrers));
  const candidates = kept.map(({ rowid, page, score }) => {
    const measures: typeof WEIGHTS = {
      coverage: shareOf(postings, rowid),
      sequences: shareOf(sequences, rowid),
      summary: summaries.get(pageIdOf(rowid)) ?? 0,
      neighbours: 1 - 1 / (1 + (pageTotals.get(page) as number) - score ** 3),
      referrers: Math.log(1 + page.referrers) / Math.log(1 + maxReferrers),
    };
    const gains = Object.entries(WEIGHTS).map(([name, weight]) => weight * measures[name as keyof typeof WEIGHTS]);
    return { rowid, page, score: (score + sum(gains)) * (isSecondary(rowid) ? SECONDARY_WEIGHT : 1) };
  });
  return { query, candidates: candidates.sort((a, b) => b.score - a.score) };
}

/** Returns the best BM25 matches, with scores scaled so that the best is 1. */
function firstCandidates(db: Database, query: string, max: number, isSelected: (url: string) => boolean): Candidate[] {
  const ranked = db
    .prepare<[string], [number, number]>("SELECT rowid, rank FROM passages WHERE passages MATCH ? ORDER BY rank")
    .raw();
  const pageRow = db.prepare<[number], Page>("SELECT url, title, referrers FROM pages WHERE id = ?");
  const pages = new Map<number, Page>();
  const candidates: Candidate[] = [];
  let best: number | undefined;
  for (const [rowid, bm25] of ranked.iterate(query)) {
    const page = pages.get(pageIdOf(rowid)) ?? (pageRow.get(pageIdOf(rowid)) as Page);
    pages.set(pageIdOf(rowid), page);
    if (!isSelected(page.url)) continue;
    best ??= bm25;
    if (candidates.push({ rowid, page, score: bm25 / best }) === max) break;
  }
  return candidates;
}

function summaryScores(db: Database, query: string): Map<number, number> {
  const sql = `SELECT rowid, rank FROM summaries WHERE summaries MATCH ? ORDER BY rank LIMIT ${MIN_CANDIDATES}`;
  const rows = db.prepare<[string], [number, number]>(sql).raw().all(query);
  return new Map(rows.map(([id, bm25]) => [id, bm25 / (rows[0]?.[1] as number)]));
}

function isSecondary(rowid: number): boolean {
  return rowid % 2 ** PASSAGE_BITS >= FIRST_SECONDARY;
}

function pageIdOf(rowid: number): number {
  return Math.floor(rowid / 2 ** PASSAGE_BITS);
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
