import { BoundedMap } from "../../util/bounded-map.ts";
import type { CrawlReader } from "../reader.ts";
import type { Reason, UrlState } from "../rows/record.ts";
import type { Role } from "../rows/url-row.ts";

export interface UrlRef {
  id: number;
  url: string;
}

export interface FetchedUrl extends UrlRef {
  role: Role;
  state: UrlState;
  parentId: number | null;
  title: string | null;
  reason: string | null;
  status: number | null;
  redirectId: number | null;
  depth: number | null;
  ms: number | null;
  size: number | null;
}

const FETCHED = `
  SELECT id, url, role, state, parent_id AS parentId, title, reason, status, redirect_id AS redirectId, depth, elapsed_ms AS ms, size
  FROM urls LEFT JOIN results ON url_id = id WHERE state IN ('done', 'failed')`;

export function fetchedUrls(reader: CrawlReader): Generator<FetchedUrl> {
  return reader.stream(FETCHED);
}

export function fetchedUrl(reader: CrawlReader, id: number): FetchedUrl | undefined {
  return reader.get(`${FETCHED} AND id = ?`, id);
}

export interface UrlFacts {
  url: string;
  state: UrlState;
  reason: Reason | null;
  status: number | null;
  isPage: 0 | 1;
}

/** Returns a function that looks up a URL's facts by id. It caches them, since a graph traversal asks repeatedly. */
export function factsReader(reader: CrawlReader): (id: number) => UrlFacts {
  const cache = new BoundedMap<number, UrlFacts>(100_000);
  const sql =
    "SELECT url, state, reason, status, hash NOTNULL AND ending ISNULL AS isPage FROM urls LEFT JOIN results ON url_id = id WHERE id = ?";
  return (id) => {
    let facts = cache.get(id);
    if (facts === undefined) {
      facts = reader.get<UrlFacts>(sql, id) as UrlFacts;
      cache.set(id, facts);
    }
    return facts;
  };
}

export function isFetched({ state }: UrlFacts): boolean {
  return state === "done" || state === "failed";
}

/** Returns the seeds and their redirect targets. The targets come first, since the content is stored under them. */
export function homeUrls(reader: CrawlReader): string[] {
  return reader
    .all<{ url: string }>("SELECT url FROM urls WHERE role = 'seed' ORDER BY hops DESC, id")
    .map(({ url }) => url);
}

/**
 * Finds a URL by its key (its normalized form). If /a?utm_source=x redirects to /a, both have the same normalized form,
 * so the first is stored under "<key> <id>". Such rows match too, and the row whose URL equals `url` is preferred.
 */
export function findByKey(reader: CrawlReader, key: string, url = key): UrlRef | undefined {
  const sql = "SELECT id, url FROM urls WHERE key BETWEEN @key AND @key || ' :' ORDER BY url <> @url, key";
  return reader.get(sql, { key, url });
}

export function idOfKey(reader: CrawlReader, key: string): number | undefined {
  return reader.get<{ id: number }>("SELECT id FROM urls WHERE key = ?", key)?.id;
}

export function urlsOnSite(reader: CrawlReader): Generator<UrlRef> {
  return reader.stream("SELECT id, url FROM urls WHERE reason IS NOT 'out-of-scope'", 5000);
}

export function urlsOf(reader: CrawlReader, which: "fetched" | "all"): Generator<UrlRef> {
  return reader.stream(`SELECT id, url FROM ${which === "all" ? "urls" : "pages"}`);
}

export function failedAttemptsOf(reader: CrawlReader, id: number): Array<{ at: number; cause: string }> {
  return reader.all("SELECT at, cause FROM failed_attempts WHERE url_id = ? ORDER BY rowid", id);
}

export function isDeferred(reader: CrawlReader, id: number): boolean {
  return !reader.isFirstFormat() && reader.get("SELECT 1 FROM urls WHERE id = ? AND deferral", id) !== undefined;
}

/** Maps each redirecting URL to its target, and each duplicate page to its original. */
export function aliasesIn(reader: CrawlReader): Map<string, string> {
  const sql = "SELECT url, coalesce(redirect_to, duplicate_of) AS other FROM pages WHERE other IS NOT NULL";
  return new Map(reader.all<{ url: string; other: string }>(sql).map(({ url, other }) => [url, other]));
}

/** Yields the pages whose stored link details contain `text`, so that the other pages' links need not be parsed. */
export function pagesWithLinkText(reader: CrawlReader, text: string): Generator<{ id: number }> {
  return reader.stream("SELECT url_id AS id FROM link_lists WHERE instr(details, ?)", 500, text);
}
