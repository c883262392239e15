import type { CrawlReader } from "../../store/reader.ts";
import { originOf } from "../../url/resolve.ts";
import { addTo } from "../../util/collections.ts";
import type { Warn } from "../../util/errors.ts";
import { escapeXml } from "../formats.ts";
import { type Selection, selectorOf } from "../selection.ts";
import { canonicalUrls } from "./canonical-urls.ts";

/** The sitemaps.org limits for one file. */
const MAX_URLS = 50_000;
const MAX_BYTES = 50 * 1024 * 1024 - 1024;
const MAX_URL_LENGTH = 2047;
const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const NAMESPACE = 'xmlns="http://www.sitemaps.org/schemas/sitemap/0.9"';
/** Matches the characters that RFC 3986 forbids in a path, query or fragment. Browsers leave some of them unescaped. */
const NEEDS_ESCAPE = /[^\w\-.~!$&'()*+,;=:@/?%]|%(?![\da-f]{2})/giu;

/** Yields XML sitemaps of the indexable pages, grouped by host. Each sitemap lists the URLs of only one host. */
export function* xmlSitemaps(reader: CrawlReader, selection: Selection, warn?: Warn): Generator<string> {
  const isSelected = selectorOf(selection);
  const ofLaterHosts = new Map<string, string[]>();

  function* ofFirstHost(): Generator<string> {
    let first: string | undefined;
    for (const { url, lastModified } of canonicalUrls(reader, warn)) {
      const [origin, address] = [originOf(url), escapeUrl(url)];
      if (!isSelected(url) || address.length > MAX_URL_LENGTH) continue;
      const entry = `  <url><loc>${escapeXml(address)}</loc>${lastmodOf(lastModified)}</url>\n`;
      first ??= origin;
      if (origin === first) yield entry;
      else addTo(ofLaterHosts, origin, entry);
    }
  }

  yield* documentsOf(ofFirstHost());
  for (const entries of ofLaterHosts.values()) yield* documentsOf(entries);
}

function* documentsOf(all: Iterable<string>): Generator<string> {
  let entries: string[] = [];
  let bytes = 0;
  const document = (): string => `${DECLARATION}<urlset ${NAMESPACE}>\n${entries.join("")}</urlset>\n`;
  for (const entry of all) {
    if (entries.length === MAX_URLS || bytes + entry.length > MAX_BYTES) {
      yield document();
      [entries, bytes] = [[], 0];
    }
    entries.push(entry);
    bytes += entry.length;
  }
  yield document();
}

function escapeUrl(url: string): string {
  const origin = originOf(url);
  const [target = "", ...route] = url.slice(origin.length).split("#");
  const parts = route.length === 0 ? [target] : [target, route.join("#")];
  return origin + parts.map((part) => part.replace(NEEDS_ESCAPE, encodeURIComponent)).join("#");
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
