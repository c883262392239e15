import type { CrawlReader } from "../reader.ts";
import type { PageFacts } from "./pages.ts";
import type { UrlRef } from "./urls.ts";

export interface Version extends Pick<PageFacts, "id" | "url" | "role" | "encoding" | "isDocument"> {
  pass: number;
  hash: string | null;
  redirect: string | null;
  isIncomplete: number;
}

export function versionAt(reader: CrawlReader, id: number, pass: number): Version | null {
  const sql = `
    SELECT id, url, role, pass, hash, encoding, is_incomplete AS isIncomplete, ending NOTNULL AS isDocument,
      (SELECT url FROM urls WHERE id = redirect_id) AS redirect
    FROM versions JOIN urls ON id = url_id WHERE id = ? AND pass <= ? ORDER BY pass DESC LIMIT 1`;
  const version = reader.get<Version>(sql, id, pass);
  return version && (version.hash ?? version.redirect) !== null ? version : null;
}

export function urlsChangedBetween(reader: CrawlReader, since: number, until: number): UrlRef[] {
  const sql =
    "SELECT id, url FROM urls WHERE id IN (SELECT url_id FROM versions WHERE pass > ? AND pass <= ?) ORDER BY url";
  return reader.all(sql, since, until);
}

export function hashesInUse(reader: CrawlReader): Set<string> {
  const sql = "SELECT hash FROM versions WHERE hash NOTNULL UNION SELECT hash FROM results WHERE hash NOTNULL";
  return new Set(reader.all<{ hash: string }>(sql).map(({ hash }) => hash));
}
