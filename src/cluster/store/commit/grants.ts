// Assigns pending URLs to a worker. Each assigned URL reserves one page of the page limit until it is finished.
import { CRASHES_BEFORE_ISOLATION } from "../../../crawl/frontier/crash-suspects.ts";
import { FETCH_ORDER } from "../../../store/rows/fetch-order.ts";
import { addTo } from "../../../util/collections.ts";
import { asJson, type StoredUrl, urlFromStored } from "../stored-rows.ts";
import type { GrantedUrl, LeaseUpdate } from "./batch.ts";
import type { UrlWriter } from "./url-writer.ts";

const NEXT_URLS = `
  SELECT next.* FROM json_to_recordset($2) lease (host text, lane int, wanted int, "heldIds" int[]), LATERAL (
    SELECT *, ARRAY(
      WITH RECURSIVE route AS (
        SELECT url, "parentId", 0 AS steps FROM sitewalk.urls parent WHERE crawl = $1 AND id = urls."parentId"
        UNION ALL
        SELECT parent.url, parent."parentId", steps + 1 FROM route, sitewalk.urls parent
        WHERE crawl = $1 AND id = route."parentId" AND steps < urls.hops)
      SELECT url FROM route ORDER BY steps DESC) AS route
    FROM sitewalk.urls
    WHERE crawl = $1 AND host = lease.host AND state = 'pending' AND (crashes >= ${CRASHES_BEFORE_ISOLATION}) = $3
      AND (depth = 0 OR NOT $5) AND id <> ALL("heldIds") AND ($4 OR id <> ALL(ARRAY(
        SELECT unnest(urls) FROM sitewalk.live_leases WHERE crawl = $1 AND host = lease.host AND lane <> lease.lane)))
    ORDER BY ${FETCH_ORDER} LIMIT wanted) next`;

export interface GrantLimits {
  /** The maximum number of URLs to assign, over all of the worker's hosts. */
  room: number;
  hasOneLane: boolean;
  wantsOnlySeeds: boolean;
  /** Whether the worker has no URLs. A URL suspected of causing crashes is assigned only to such an idle worker. */
  isIdle: boolean;
}

export async function grantUrls(
  { query, crawl }: UrlWriter,
  leases: readonly LeaseUpdate[],
  { room, hasOneLane, wantsOnlySeeds, isIdle }: GrantLimits,
): Promise<Map<string, GrantedUrl[]>> {
  const byHost = new Map<string, GrantedUrl[]>();
  if (leases.length === 0 || room <= 0) return byHost;
  const next = async (max: number, areSuspects: boolean): Promise<GrantedUrl[]> => {
    const wants = asJson(
      leases.map(({ host, lane, wanted, heldIds }) => ({ host, lane, heldIds, wanted: Math.min(wanted, max) })),
    );
    type Row = StoredUrl & Pick<GrantedUrl, "route">;
    const rows = await query<Row>(NEXT_URLS, crawl, wants, areSuspects, hasOneLane, wantsOnlySeeds);
    return rows.map(urlFromStored);
  };
  const urls = await next(room, false);
  const granted = urls.length === 0 && isIdle ? (await next(1, true)).slice(0, 1) : takeRoundRobin(urls, room);
  for (const url of granted) addTo(byHost, url.host, url);
  return byHost;
}

/** Picks up to `max` URLs: seeds first, and then one URL from each host before a second from any. */
function takeRoundRobin(urls: GrantedUrl[], max: number): GrantedUrl[] {
  if (urls.length <= max) return urls;
  const counts = new Map<string, number>();
  const ranked = urls.map((url) => {
    const rank = counts.get(url.host) ?? 0;
    counts.set(url.host, rank + 1);
    return { url, rank };
  });
  return ranked
    .sort((a, b) => Number(b.url.depth === 0) - Number(a.url.depth === 0) || a.rank - b.rank)
    .slice(0, max)
    .map(({ url }) => url);
}
