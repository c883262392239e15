// Whether a site uses `noindex` to tell its pages from their other views, or puts it on everything, as a staging site does.

import { hasDirective } from "../../parse/microsyntax.ts";
import { pagesOn } from "../../store/queries/pages.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { originOf, targetOf, unescapeUrl } from "../../url/resolve.ts";

/** From these shares of the pages on, it may be on everything: when the seed has it too, and when not. */
const SHARE = { withSeed: 0.5, withoutSeed: 0.9 };
/** With a seed that lacks it, this many pages without it are no accident. */
const MIN_UNMARKED = 4;
const MIN_WITH_VIEWS = 2;

export function isNoindexSelective(reader: CrawlReader, url: string): boolean {
  const pages = pagesOn(reader, originOf(url));
  const marked = pages.filter(({ robots }) => hasDirective(robots, "noindex"));
  const isOnSeed = marked.some(({ role }) => role === "seed");
  if (marked.length < (isOnSeed ? SHARE.withSeed : SHARE.withoutSeed) * pages.length) return true;
  if (!isOnSeed && pages.length - marked.length >= MIN_UNMARKED) return true;
  // A wiki also has it nearly everywhere, since each page has dozens of views. Their URLs name that page.
  const named = new Set(marked.flatMap((page) => partsOf(page.url)));
  const unmarked = pages.filter(({ robots }) => !hasDirective(robots, "noindex"));
  const names = new Set(unmarked.flatMap((page) => partsOf(page.url).slice(-1)));
  const withViews = [...names].filter((name) => named.has(name)).length;
  return withViews >= Math.max(MIN_WITH_VIEWS, names.size / 2);
}

/** The segments of its path, and then the values in its query. */
function partsOf(url: string): string[] {
  return targetOf(url)
    .split(/[?&;][^=&;]*=?|\//)
    .filter((part) => part !== "" && !/^index\.\w+$/.test(part))
    .map(unescapeUrl);
}
