import { hasDirective } from "../../parse/microsyntax.ts";
import { doubtfulCanonicals, type ListablePage, listablePages, originalOf } from "../../store/queries/pages.ts";
import { idOfKey } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { LinkStatusStore } from "../../store/side/link-statuses.ts";
import { createIdentify } from "../../url/identity.ts";
import { originOf, pathOf, targetOf, withoutQuery } from "../../url/resolve.ts";
import type { Warn } from "../../util/errors.ts";
import { plural } from "../../util/format.ts";
import { isSoftError } from "../check/soft-404.ts";
import { Duplicates } from "../content/duplicates.ts";
import { StoredPages } from "../content/stored-pages.ts";
import { settingsOf } from "../lookup.ts";

export interface CanonicalUrl {
  url: string;
  lastModified: string | null;
}

/** Matches "/undefined", "/null" or "/{{" in a URL, which a site's code writes when a variable is missing. */
const UNFILLED = /\/(undefined|null|%7B%7B)/i;

/** Yields the URLs for a sitemap: no redirects, duplicates, error or `noindex` pages, or tracking parameters. */
export function* canonicalUrls(reader: CrawlReader, warn?: Warn): Generator<CanonicalUrl> {
  const identify = createIdentify(settingsOf(reader).ignoreParams);
  const pages = new StoredPages(reader);
  const duplicates = new Duplicates(reader, pages);
  const doubtful = doubtfulCanonicals(reader);
  const statuses = LinkStatusStore.openIfExists(reader.folder);
  const named = new Set<string>();
  const unverified: string[] = [];

  /** Returns the page's canonical URL if the crawl did not fetch that URL and it seems valid, or else null. */
  function unseenCanonicalOf({ url, canonical, isCanonicalUnseen }: ListablePage): string | null {
    if (!isCanonicalUnseen || canonical === null || identify(canonical) === identify(url)) return null;
    const isDoubtful = pathOf(canonical) !== pathOf(url) && (doubtful.has(canonical) || UNFILLED.test(canonical));
    return isDoubtful || statuses?.get(canonical)?.health === "broken" ? null : identify(canonical);
  }

  try {
    for (const row of listablePages(reader)) {
      const { id, title, lastModified } = row;
      if (hasDirective(row.robots, "noindex") || isSoftError(pages, id, title)) continue;
      const [url, canonical] = [identify(row.url), unseenCanonicalOf(row)];
      if (canonical === null) {
        // If /a?x=1 and /a have the same bytes, the sitemap lists /a.
        const hasPlainCopy =
          url.includes("?") && originalOf(reader, idOfKey(reader, withoutQuery(url)) ?? 0)?.id === id;
        if (duplicates.verified(row).duplicateOf === null)
          yield { url: hasPlainCopy ? withoutQuery(url) : url, lastModified };
        continue;
      }
      // A canonical URL on another host is listed only if its path matches: staging.example.com/a → example.com/a.
      const isOwn = originOf(canonical) === originOf(url) || targetOf(canonical) === targetOf(url);
      if (!isOwn || named.has(canonical)) continue;
      named.add(canonical);
      if (pathOf(canonical) !== pathOf(url) && statuses?.get(canonical) === undefined) unverified.push(canonical);
      yield { url: canonical, lastModified };
    }
  } finally {
    statuses?.close();
  }
  if (unverified.length > 0) {
    const count = plural(unverified.length, "canonical URL");
    warn?.(
      `The sitemap lists ${count} that the crawl did not fetch, such as ${unverified[0]}. Run "sitewalk check --resources" first to test them.`,
    );
  }
}
