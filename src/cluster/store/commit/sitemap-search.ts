// As crawl/backend/sitemap-search.ts: when a usual place has no sitemap, the next is queued with that outcome.
import { NAMED_SITEMAP } from "../../../crawl/rules/incoming-link.ts";
import type { LinkRules } from "../../../crawl/rules/link-rules.ts";
import { chainFrom } from "../../../crawl/rules/redirect-chains.ts";
import { mayBeSitemap, placesAfter } from "../../../crawl/rules/sitemap-places.ts";
import type { UrlRow } from "../../../store/rows/url-row.ts";
import type { Query } from "../../postgres.ts";
import type { FinishedUrl } from "./batch.ts";
import { type FoundUrl, followedUrl } from "./found-url.ts";
import { graphOf, redirectsAround } from "./stored-redirects.ts";
import { lookUp } from "./url-ids.ts";

/** The places to queue after a URL with the role "sitemap". */
export async function nextPlaces(
  query: Query,
  crawl: number,
  rules: LinkRules,
  finished: FinishedUrl,
): Promise<FoundUrl[]> {
  const { row, response } = finished;
  if (row.state === "pending" || response?.result.clickCost === 0) return [];
  const toParent = await redirectsAround(query, crawl, row.parentId === null ? [] : [row.parentId], "from");
  const isListedByIndex = row.parentId !== null && toParent.get(row.parentId) !== row.id;
  const places = isListedByIndex ? [] : placesAfter(row.url, rules.scope);
  const target = response?.targets[response.redirect ?? -1] as FoundUrl | undefined;
  const known = await lookUp(query, crawl, places.concat(target?.key ?? []));
  if (target !== undefined && places.length > 0) {
    const stored = known.get(target.key);
    if (stored?.row?.state === "done" ? await isPromising(query, crawl, stored.id) : mayBeSitemap(target.url))
      return [];
  }
  const queued: FoundUrl[] = [];
  for (const url of places) {
    const { id = 0, row: place = null } = known.get(url) ?? {};
    if (id === row.id) continue;
    queued.push(followedUrl({ key: url, url }, NAMED_SITEMAP, rules));
    const willBeFetched = place === null || place.depth === null || place.state === "pending";
    if (willBeFetched || (place.role === "page" && place.state === "done") || (await isPromising(query, crawl, id)))
      break;
  }
  return queued;
}

/** It is a sitemap, or it redirects to a URL that may yet turn out to be one. */
async function isPromising(query: Query, crawl: number, id: number): Promise<boolean> {
  const lastId = chainFrom(id, graphOf(await redirectsAround(query, crawl, [id], "from"))).at(-1);
  const [last] = await query<Pick<UrlRow, "state" | "url"> & { clickCost: number | null }>(
    `SELECT state, url, "clickCost" FROM sitewalk.urls LEFT JOIN sitewalk.results USING (crawl, id)
    WHERE crawl = $1 AND id = $2`,
    crawl,
    lastId,
  );
  return last?.state === "pending" ? mayBeSitemap(last.url) : last?.clickCost === 0;
}
