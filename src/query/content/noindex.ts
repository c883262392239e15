// Detects whether a site uses `noindex` only for secondary pages, or puts it on everything as a staging site does.

import { hasDirective } from "../../parse/microsyntax.ts";
import { pagesOn } from "../../store/queries/pages.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { originOf, targetOf, unescapeUrl } from "../../url/resolve.ts";

/** `noindex` tags are obeyed if under 90% of the pages have one. The limit is 50% if the start page has one. */
const SHARE = { withSeed: 0.5, withoutSeed: 0.9 };
/** The tags are also obeyed if at least this many pages, including the start page, have no `noindex` tag. */
const MIN_UNMARKED = 4;
const MIN_WITH_VIEWS = 2;

export function isNoindexSelective(reader: CrawlReader, url: string): boolean {
  const pages = pagesOn(reader, originOf(url));
  const marked = pages.filter(({ robots }) => hasDirective(robots, "noindex"));
  const isOnSeed = marked.some(({ role }) => role === "seed");
  if (marked.length < (isOnSeed ? SHARE.withSeed : SHARE.withoutSeed) * pages.length) return true;
  if (!isOnSeed && pages.length - marked.length >= MIN_UNMARKED) return true;
  // A wiki has `noindex` on most URLs, because each article has many edit and history pages. On such a site, the name
  // of an indexable page (/wiki/Paris) also appears in `noindex` URLs (/index.php?title=Paris&action=edit).
  const named = new Set(marked.flatMap((page) => partsOf(page.url)));
  const unmarked = pages.filter(({ robots }) => !hasDirective(robots, "noindex"));
  const names = new Set(unmarked.flatMap((page) => partsOf(page.url).slice(-1)));
  const withViews = [...names].filter((name) => named.has(name)).length;
  return withViews >= Math.max(MIN_WITH_VIEWS, names.size / 2);
}

function partsOf(url: string): string[] {
  return targetOf(url)
    .split(/[?&;][^=&;]*=?|\//)
    .filter((part) => part !== "" && !/^index\.\w+$/.test(part))
    .map(unescapeUrl);
}
