import type { CrawlReader } from "../reader.ts";
import type { Role } from "../rows/url-row.ts";
import type { UrlRef } from "./urls.ts";

export interface PageRow extends UrlRef {
  size: number;
  hash: string;
  title: string | null;
  description: string | null;
  canonical: string | null;
  duplicateOf: string | null;
  isDocument: 0 | 1;
}

/** Yields a row for each stored page or document. URLs that redirect are left out. */
export function pageRows(reader: CrawlReader): Generator<PageRow> {
  return reader.stream(`
    SELECT id, url, pages.size, hash, pages.title, description, pages.canonical, duplicate_of AS duplicateOf,
      ending NOTNULL AS isDocument
    FROM pages JOIN results ON url_id = id WHERE hash IS NOT NULL AND redirect_id IS NULL`);
}

export interface PageFacts extends UrlRef {
  hash: string;
  encoding: string | null;
  title: string | null;
  robots: string | null;
  canonical: string | null;
  isDocument: 0 | 1;
  role: Role;
}

export function pageFactsOf(reader: CrawlReader, id: number): PageFacts | undefined {
  const sql = `
    SELECT id, url, role, hash, encoding, title, robots, canonical, ending NOTNULL AS isDocument
    FROM urls JOIN results ON url_id = id WHERE id = ? AND hash NOTNULL AND redirect_id ISNULL`;
  return reader.get(sql, id);
}

export function lacksAllBodies(reader: CrawlReader): boolean {
  const has = (condition: string): unknown => reader.get(`SELECT 1 FROM results WHERE ${condition} LIMIT 1`);
  return !has("has_file OR body_id NOTNULL") && Boolean(has("hash NOTNULL"));
}

export function redirectOf(reader: CrawlReader, id: number): number | undefined {
  return reader.get<{ id: number }>("SELECT redirect_id AS id FROM results WHERE url_id = ?", id)?.id ?? undefined;
}

export function originalOf(reader: CrawlReader, id: number): UrlRef | undefined {
  return reader.get("SELECT id, url FROM results JOIN urls ON id = original_id WHERE url_id = ?", id);
}

/** For each title that several pages share, yields up to six of them, preferring short URLs without a query. */
export function pagesSharingTitles(reader: CrawlReader): Generator<{ id: number; title: string }> {
  return reader.stream(`
    SELECT id, title FROM (
      SELECT id, title, count(*) OVER same AS count,
        row_number() OVER (same ORDER BY instr(url, '?') > 0, length(url), id) AS place
      FROM urls JOIN results ON url_id = id
      WHERE title <> '' AND hash NOTNULL AND redirect_id ISNULL AND original_id ISNULL
      WINDOW same AS (PARTITION BY title))
    WHERE count > 1 AND place <= 6`);
}

export function homeTitleOf(reader: CrawlReader): string | undefined {
  const sql = "SELECT title FROM urls JOIN results ON url_id = id WHERE role = 'seed' AND title NOTNULL LIMIT 1";
  return reader.get<{ title: string }>(sql)?.title;
}

const MARKS = { blockPage: "is_wall", withRobots: "robots NOTNULL", followed: "click_cost = 1" };

export function pagesMarked(
  reader: CrawlReader,
  mark: keyof typeof MARKS,
): Array<{ id: number; robots: string | null }> {
  return reader.all(`SELECT url_id AS id, robots FROM results WHERE ${MARKS[mark]}`);
}

const IS_HTML_ON_ORIGIN = `
  key >= :origin || '/' AND key < :origin || '0' AND hash NOTNULL AND redirect_id ISNULL AND ending ISNULL`;

export function pagesOn(reader: CrawlReader, origin: string): Array<Pick<PageFacts, "url" | "role" | "robots">> {
  return reader.all(`SELECT url, role, robots FROM urls JOIN results ON url_id = id WHERE ${IS_HTML_ON_ORIGIN}`, {
    origin,
  });
}

export const SAMPLE = { pages: 60, maxPageBytes: 1_000_000, maxBytes: 6_000_000 };

/**
 * This SQL selects a sample of a site's pages. It takes one page per title, so that variants of one page do not
 * dominate. Small top-level folders get more than their share, since each may have its own layout. Within a folder it
 * takes the lowest content hashes, so the sample is evenly spread and changes little as the site grows.
 */
const CANDIDATES = `
  SELECT id, url, size FROM (
    SELECT id, url, size, min(hash) AS least, substr(key, :start, instr(substr(key, :start), '/')) AS folder
    FROM urls JOIN results ON url_id = id
    WHERE ${IS_HTML_ON_ORIGIN} AND size <= ${SAMPLE.maxPageBytes}
    GROUP BY title)
  ORDER BY row_number() OVER (PARTITION BY folder ORDER BY least) * 1.0 / min(count(*) OVER (PARTITION BY folder), 20), least
  LIMIT ${SAMPLE.pages}`;

/** Chooses the pages that are compared to find a site's repeated content, such as its menus and footer. */
export function sampleOf(reader: CrawlReader, origin: string): Array<{ id: number; url: string; size: number }> {
  const pages = reader.all<{ id: number; url: string; size: number }>(CANDIDATES, { origin, start: origin.length + 2 });
  let bytes = 0;
  return pages.filter(({ size }, index) => {
    bytes += size;
    return bytes <= SAMPLE.maxBytes || index < SAMPLE.pages / 4;
  });
}

export interface ListablePage extends UrlRef {
  lastModified: string | null;
  title: string | null;
  robots: string | null;
  canonical: string | null;
  duplicateOf: string | null;
  /** 1 if the crawl has not tried to fetch the page's canonical URL, for example as it is out of scope. Otherwise 0. */
  isCanonicalUnseen: number;
}

const LISTABLE = `
  SELECT id, url, pages.title, pages.robots, pages.canonical, duplicate_of AS duplicateOf, last_modified AS lastModified,
    EXISTS (
      SELECT 1 FROM urls named WHERE named.id = canonical_id
        AND (named.state = 'pending' OR named.reason IN ('not-linked', 'out-of-scope', 'too-deep', 'nofollow', 'resource'))
    ) AS isCanonicalUnseen
  FROM pages JOIN results ON url_id = id
  WHERE state = 'done' AND status_code < 300 AND hash IS NOT NULL AND redirect_to IS NULL`;

export function listablePages(reader: CrawlReader): Generator<ListablePage> {
  return reader.stream(LISTABLE);
}

/** Returns the canonical URLs that pages with three or more different titles share. These are probably mistakes. */
export function doubtfulCanonicals(reader: CrawlReader): Set<string> {
  const sql =
    "SELECT canonical FROM results WHERE canonical NOTNULL GROUP BY canonical HAVING count(DISTINCT title) > 2";
  return new Set(reader.all<{ canonical: string }>(sql).map(({ canonical }) => canonical));
}
