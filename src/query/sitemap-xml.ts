import { hasDirective } from "../parse/microsyntax.ts";
import type { CrawlReader } from "../store/reader.ts";
import { escapeXml } from "./formats.ts";
import { type Selection, selectorOf } from "./selection.ts";

/** The sitemaps.org limits for one file. */
const MOST_URLS = 50_000;
const MOST_BYTES = 50 * 1024 * 1024 - 1024;
const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const NAMESPACE = 'xmlns="http://www.sitemaps.org/schemas/sitemap/0.9"';

interface Listed {
  id: number;
  url: string;
  robots: string | null;
  lastModified: string | null;
}

/** The pages worth indexing, without redirects, duplicates and `noindex` pages: as one XML document, or several. */
export function* xmlSitemaps(reader: CrawlReader, selection: Selection): Generator<string> {
  const isSelected = selectorOf(selection);
  const pages = reader.stream<Listed>(`
    SELECT id, url, pages.robots, last_modified AS lastModified FROM pages JOIN results ON url_id = id
    WHERE state = 'done' AND status_code < 300 AND content_hash IS NOT NULL AND redirect_to IS NULL AND duplicate_of IS NULL`);
  let entries: string[] = [];
  let bytes = 0;
  const document = (): string => `${DECLARATION}<urlset ${NAMESPACE}>\n${entries.join("")}</urlset>\n`;
  for (const { url, robots, lastModified } of pages) {
    if (!isSelected(url) || hasDirective(robots, "noindex")) continue;
    const entry = `  <url><loc>${escapeXml(url)}</loc>${lastmodOf(lastModified)}</url>\n`;
    if (entries.length === MOST_URLS || bytes + entry.length > MOST_BYTES) {
      yield document();
      [entries, bytes] = [[], 0];
    }
    entries.push(entry);
    bytes += entry.length;
  }
  yield document();
}

function lastmodOf(header: string | null): string {
  const time = Date.parse(header ?? "");
  return time > 0 && time < Date.UTC(10_000, 0)
    ? `<lastmod>${new Date(time).toISOString().slice(0, 19)}Z</lastmod>`
    : "";
}

export function sitemapIndex(urls: readonly string[]): string {
  const entries = urls.map((url) => `  <sitemap><loc>${escapeXml(url)}</loc></sitemap>\n`);
  return `${DECLARATION}<sitemapindex ${NAMESPACE}>\n${entries.join("")}</sitemapindex>\n`;
}
