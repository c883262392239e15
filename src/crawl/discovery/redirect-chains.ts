/**
 * A redirect is an edge to another URL, which is queued like any other. So a chain of redirects is never in memory:
 * loops are found in the stored edges, and hops are counted on the URLs.
 */
import type { Outcome, UrlRow } from "../../store/rows/url-row.ts";
import { MAX_HOPS, TOO_MANY_HOPS } from "../request.ts";

export interface RedirectGraph {
  get(id: number): UrlRow;
  redirectOf(id: number): number | null;
  redirectsTo(id: number): number[];
}

/** The URLs in `ids` fail with `outcome`, or are requested again if `outcome` is null. */
export interface ChainVerdict {
  ids: number[];
  outcome: Outcome | null;
}

const MAX_REVISITS = 2;

/** Returns the ids along the redirect chain that starts at `firstId`, including `firstId`. */
export function chainFrom(firstId: number, graph: Pick<RedirectGraph, "redirectOf">): number[] {
  const ids: number[] = [];
  for (let id: number | null = firstId; id !== null && !ids.includes(id); id = graph.redirectOf(id)) ids.push(id);
  return ids;
}

/**
 * Whether a redirect leads back to another spelling of a URL in its own chain, as when a session id is added or a
 * tracking parameter is dropped. The new spelling must be requested, so it takes over the earlier one's key.
 */
export function displaces(
  { url, fromId }: { url: string; fromId: number },
  earlier: Pick<UrlRow, "id" | "url">,
  graph: Pick<RedirectGraph, "redirectOf">,
): boolean {
  return earlier.url !== url && chainFrom(earlier.id, graph).includes(fromId);
}

/** Returns a unique replacement key for a URL whose key was taken over; see `displaces`. */
export function formerKey({ key, id }: Pick<UrlRow, "key" | "id">): string {
  return `${key} ${id}`;
}

/** Fails a loop or an overlong chain, but retries a loop that has set cookies. Call it after storing the redirect. */
export function judgeChain(
  row: UrlRow,
  targetId: number,
  graph: RedirectGraph,
  hasCookiesFor: (url: string) => boolean,
): ChainVerdict {
  if (row.hops >= MAX_HOPS) return { ids: chainTo(row, graph), outcome: loopOutcome(TOO_MANY_HOPS) };
  const chain = chainFrom(targetId, graph);
  const isFirstVisit = (id: number): boolean => graph.get(id).revisits === 0;
  if (!chain.includes(row.id)) {
    // The target sets a cookie and redirects back, here to another URL. The cookie is now set, so this URL is retried.
    const [, beyond] = chain;
    return { ids: beyond !== undefined && !isFirstVisit(beyond) && row.revisits === 0 ? [row.id] : [], outcome: null };
  }
  const target = graph.get(targetId);
  if (target.revisits < MAX_REVISITS && chain.some((id) => hasCookiesFor(graph.get(id).url)))
    return { ids: [...new Set([targetId, ...graph.redirectsTo(row.id).filter(isFirstVisit)])], outcome: null };
  return { ids: [...chain, ...chainTo(row, graph)], outcome: loopOutcome(`the redirects come back to ${target.url}`) };
}

function loopOutcome(rule: string): Outcome {
  return { state: "failed", reason: "redirect-loop", rule };
}

/** Returns the ids of `row` and of the redirects that led to it from the last ordinary link. */
function chainTo(row: UrlRow, graph: RedirectGraph): number[] {
  const ids = [row.id];
  let hop = row;
  while (hop.parentId !== null && graph.redirectOf(hop.parentId) === hop.id && !ids.includes(hop.parentId)) {
    hop = graph.get(hop.parentId);
    ids.push(hop.id);
  }
  return ids;
}
