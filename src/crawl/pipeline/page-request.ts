import type { Settings } from "../../options/resolve.ts";
import { type EarlierResult, hasBody } from "../../store/rows/result.ts";
import { isTypedSeed, type UrlRow } from "../../store/rows/url-row.ts";
import { referrerAfter } from "../../url/referrer.ts";
import { pathOf } from "../../url/resolve.ts";
import type { CrawlHistory, UrlQueue } from "../backend/backend.ts";
import type { BodyRole } from "../content/content.ts";
import type { TrapDetector } from "../rules/traps.ts";
import type { BodyParser, PageRequest } from "./parse.ts";

export interface PageRequestOptions extends Pick<Settings, "render" | "bodies" | "sitemaps" | "legacyScope"> {
  /** True if an `onResponse` hook must see every body. Conditional requests are then not used. */
  needsEveryBody: boolean;
}

export function pageRequests(
  parser: BodyParser,
  { queue, history }: { queue: UrlQueue; history: CrawlHistory | null },
  traps: TrapDetector | null,
  options: PageRequestOptions,
): (row: UrlRow) => PageRequest {
  return (row) => {
    const request = parser.requestFor(row.url, "page", bodyRoleOf(row, options), traps?.comparedKind(row) ?? null);
    request.isOwnLink = () => isTypedSeed(row) || isNamedSitemap(row) || queue.isLinkedFromOwnHost(row);
    request.reachedBy = row.role === "seed" ? "seed" : row.hops > 0 ? "redirect" : "link";
    if (row.role !== "seed") {
      const [page = null, ...redirects] = queue.routeTo(row);
      request.referrer = referrerAfter(page, redirects);
    }
    // Pages in a possibly endless series, such as a calendar, are always fetched in full so that they can be compared.
    if (request.family === null && !options.needsEveryBody)
      request.headers = validatorsOf(history?.earlierResult(row.id), options);
    return request;
  };
}

/**
 * Returns true for a top-level sitemap with "sitemap" in its file name. Such a URL may be fetched from a seed's private
 * IP address. The name is checked because another site's robots.txt could list any private URL as a sitemap.
 */
function isNamedSitemap({ role, parentId, url }: UrlRow): boolean {
  return role === "sitemap" && parentId === null && /sitemap[^/]*$/i.test(pathOf(url));
}

/** Returns "listed" for a page whose URL may have come from a sitemap. Any other URL keeps its role. */
function bodyRoleOf({ role, depth }: UrlRow, { sitemaps, legacyScope }: PageRequestOptions): BodyRole {
  return role === "page" && !legacyScope && (sitemaps || depth === 0) ? "listed" : role;
}

/** Returns the headers for a conditional request, or undefined if the crawl needs a full response. */
function validatorsOf(
  earlier: EarlierResult | undefined,
  { render, bodies }: PageRequestOptions,
): Record<string, string> | undefined {
  if (earlier === undefined || !hasBody(earlier)) return undefined;
  const { etag, lastModified, rendering, hasFile, bodyId } = earlier;
  // A rendered page is always fetched in full, since its scripts may load new data even if its HTML is unchanged.
  if (render === "always" || (render === "auto" && rendering !== null)) return undefined;
  if (bodies !== "none" && !hasFile && bodyId === null) return undefined;
  // Both validators are sent. Servers prefer the ETag, which also detects two changes within one second.
  return { ...(etag && { "if-none-match": etag }), ...(lastModified && { "if-modified-since": lastModified }) };
}
