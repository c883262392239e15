// Detects redirect loops and overlong redirect chains in a shared crawl, where a chain may span several workers.
import { chainFrom, judgeChain, type RedirectGraph } from "../../../crawl/discovery/redirect-chains.ts";
import { MAX_HOPS } from "../../../crawl/request.ts";
import { hostOf } from "../../../url/resolve.ts";
import type { Query } from "../../postgres.ts";
import { cookiesOf } from "../stored-cookies.ts";
import type { UrlChange, UrlWriter } from "./url-writer.ts";

export interface Redirect {
  fromId: number;
  targetId: number;
}

/** Returns the stored redirect chains that lead from or to `ids`, as a map from each URL to its target. */
export async function redirectsAround(
  query: Query,
  crawl: number,
  ids: readonly number[],
  direction: "from" | "to",
): Promise<Map<number, number>> {
  if (ids.length === 0) return new Map();
  const [near, far] = direction === "from" ? ["id", '"redirectId"'] : ['"redirectId"', "id"];
  const edges = `SELECT id, "redirectId" FROM sitewalk.results WHERE crawl = $1`;
  const rows = await query<{ id: number; redirectId: number | null }>(
    `WITH RECURSIVE hops AS (
      ${edges} AND ${near} = ANY($2)
      UNION SELECT next.* FROM hops, LATERAL (${edges} AND ${near} = hops.${far} OFFSET 0) next)
    SELECT * FROM hops`,
    crawl,
    ids,
  );
  return new Map(rows.flatMap(({ id, redirectId }) => (redirectId === null ? [] : [[id, redirectId]])));
}

export function graphOf(edges: ReadonlyMap<number, number>): Pick<RedirectGraph, "redirectOf" | "redirectsTo"> {
  return {
    redirectOf: (id) => edges.get(id) ?? null,
    redirectsTo: (id) => [...edges].flatMap(([from, to]) => (to === id ? from : [])),
  };
}

/**
 * Finds redirect chains that loop or are too long, and returns changes that mark their URLs as failed or to be retried.
 * Call it after storing the redirects, so that it also finds a loop whose parts were fetched by different workers.
 */
export async function judgeRedirects(
  writer: UrlWriter,
  redirects: readonly Redirect[],
  hasCredentials: boolean,
): Promise<UrlChange[]> {
  const { query, crawl } = writer;
  const sourceIds = redirects.map(({ fromId }) => fromId);
  const edges = await redirectsAround(query, crawl, sourceIds, "from");
  const graph = { ...graphOf(edges), get: (id: number) => writer.get(id) };
  const isEndless = (id: number): boolean =>
    writer.get(id).hops >= MAX_HOPS || chainFrom(edges.get(id) ?? 0, graph).includes(id);
  const endless = sourceIds.filter(isEndless);
  for (const [from, to] of await redirectsAround(query, crawl, endless, "to")) edges.set(from, to);
  await writer.load([...edges].flat());
  for (const [from, to] of edges) if (writer.isDiscarded(from) || writer.find(to) === undefined) edges.delete(from);
  const loopHosts = endless.flatMap((id) => chainFrom(id, graph)).map((id) => writer.get(id).host);
  const hostsWithCookies = new Set((await cookiesOf(query, crawl, loopHosts)).hosts);
  // Cookies are not stored on the server if the crawl has credentials. In that case, assume that every host has some.
  const hasCookiesFor = (url: string): boolean => hasCredentials || hostsWithCookies.has(hostOf(url));
  return redirects
    .filter(({ fromId, targetId }) => edges.get(fromId) === targetId)
    .flatMap(({ fromId, targetId }) => {
      const { ids, outcome } = judgeChain(writer.get(fromId), targetId, graph, hasCookiesFor);
      return ids.map((id): UrlChange => {
        const { host, revisits } = writer.get(id);
        return outcome ? { kind: "fail", id, host, outcome } : { kind: "revisit", id, host, revisits: revisits + 1 };
      });
    });
}
