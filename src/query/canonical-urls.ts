// The URLs that a site should publish in its sitemap.
import { hasDirective } from "../parse/microsyntax.ts";
import type { CrawlReader } from "../store/reader.ts";
import { createIdentify } from "../url/identity.ts";
import { originOf, pathOf, targetOf } from "../url/resolve.ts";
import { Duplicates } from "./content/duplicates.ts";
import { settingsOf } from "./lookup.ts";

export interface CanonicalUrl {
  url: string;
  lastModified: string | null;
}

interface Row extends CanonicalUrl {
  id: number;
  robots: string | null;
  canonical: string | null;
  duplicateOf: string | null;
  /** The crawl did not request its canonical URL, and no rule forbids that one. */
  isCanonicalUnseen: number;
}

const ROWS = `
  SELECT id, url, pages.robots, pages.canonical, duplicate_of AS duplicateOf, last_modified AS lastModified,
    EXISTS (
      SELECT 1 FROM urls named WHERE named.id = canonical_id
        AND (named.state = 'pending' OR named.reason IN ('not-linked', 'out-of-scope', 'too-deep', 'nofollow', 'resource'))
    ) AS isCanonicalUnseen
  FROM pages JOIN results ON url_id = id
  WHERE state = 'done' AND status_code < 300 AND content_hash IS NOT NULL AND redirect_to IS NULL`;
/** What pages with this many titles all name is a mistake in a template. */
const NAMED_BY_ALL =
  "SELECT canonical FROM results WHERE canonical NOTNULL GROUP BY canonical HAVING count(DISTINCT title) > 2";

/** In the order found, without redirects, copies and `noindex` pages, and without session or tracking parameters. */
export function* canonicalUrls(reader: CrawlReader): Generator<CanonicalUrl> {
  const identify = createIdentify(settingsOf(reader).ignoreParams);
  const duplicates = new Duplicates(reader);
  const doubtful = new Set(reader.all<{ canonical: string }>(NAMED_BY_ALL).map(({ canonical }) => canonical));
  const named = new Set<string>();
  for (const row of reader.stream<Row>(ROWS)) {
    if (hasDirective(row.robots, "noindex")) continue;
    const url = identify(row.url);
    const canonical = row.isCanonicalUnseen ? identify(row.canonical ?? url) : url;
    const isSamePath = pathOf(canonical) === pathOf(url);
    if (canonical === url || (doubtful.has(row.canonical ?? "") && !isSamePath)) {
      if (duplicates.verified(row).duplicateOf === null) yield { url, lastModified: row.lastModified };
      continue;
    }
    // A staging site names its pages' public addresses. Any other page on another host is that host's to list.
    const isOwn = originOf(canonical) === originOf(url) || targetOf(canonical) === targetOf(url);
    if (isOwn && !named.has(canonical)) yield { url: canonical, lastModified: row.lastModified };
    named.add(canonical);
  }
}
