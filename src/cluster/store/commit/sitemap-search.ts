// Decides which sitemap URLs to try next in a shared crawl, based on how the earlier attempts turned out.
import { NAMED_SITEMAP } from "../../../crawl/discovery/incoming-link.ts";
import { locationsAfter, locationsToQueue, type SitemapGraph } from "../../../crawl/discovery/sitemap-search.ts";
import type { LinkRules } from "../../../crawl/rules/link-rules.ts";
import type { UrlRow } from "../../../store/rows/url-row.ts";
import type { Query } from "../../postgres.ts";
import { IS_UNREAD, type StoredUrl, urlFromStored } from "../stored-rows.ts";
import type { FinishedUrl } from "./batch.ts";
import { type FoundUrl, followedUrl, newRow } from "./found-url.ts";
import { redirectsAround } from "./stored-redirects.ts";
import { lookUp } from "./url-ids.ts";

type Facts = { isSitemap?: boolean; isUnread?: boolean };

const ROWS = `
  SELECT urls.*, "clickCost" = 0 AS "isSitemap", ${IS_UNREAD} AS "isUnread"
  FROM sitewalk.urls LEFT JOIN sitewalk.results USING (crawl, id) WHERE crawl = $1 AND id = ANY($2)`;
/** A placeholder id for a redirect target that has not been fetched. */
const NEW_TARGET = -1;

export async function nextPlaces(
  query: Query,
  crawl: number,
  rules: LinkRules,
  finished: FinishedUrl,
): Promise<FoundUrl[]> {
  const { row, response } = finished;
  const places = locationsAfter(row.url, rules.scope);
  if (row.state === "pending" || response?.result.clickCost === 0 || places.length === 0) return [];
  const target = response?.targets[response.redirect ?? -1] as FoundUrl | undefined;
  const known = await lookUp(query, crawl, places.concat(target?.key ?? []));
  const ids = [...known.values()].map(({ id }) => id);
  const edges = await redirectsAround(query, crawl, ids.concat(row.parentId ?? []), "from");
  const stored = ids.length === 0 ? [] : await query<StoredUrl & Facts>(ROWS, crawl, [...ids, ...edges.values()]);
  const rows = new Map<number, UrlRow & Facts>(stored.map((each) => [each.id, urlFromStored(each)])).set(row.id, row);
  if (target !== undefined) {
    const fetched = known.get(target.key);
    edges.set(row.id, fetched?.row?.state === "done" ? fetched.id : NEW_TARGET);
    rows.set(NEW_TARGET, newRow(NEW_TARGET, target));
  }
  const graph: SitemapGraph = {
    find: (url) => rows.get(known.get(url)?.id ?? 0),
    get: (id) => rows.get(id) ?? { url: "", state: "pending" },
    redirectOf: (id) => edges.get(id) ?? null,
    isSitemap: (id) => rows.get(id)?.isSitemap ?? false,
    isUnread: (id) => rows.get(id)?.isUnread ?? false,
  };
  return locationsToQueue(row, graph, rules).map((url) => followedUrl({ key: url, url }, NAMED_SITEMAP, rules));
}
