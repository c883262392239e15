/**
 * Detects redirect loops and overlong chains. Each redirect is stored as a link, and its target is queued like any
 * other URL. So this file finds loops by reading the stored redirects, and takes a chain's length from `hops`.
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

export function chainFrom(firstId: number, graph: Pick<RedirectGraph, "redirectOf">): number[] {
  const ids: number[] = [];
  for (let id: number | null = firstId; id !== null && !ids.includes(id); id = graph.redirectOf(id)) ids.push(id);
  return ids;
}

/**
 * Returns true for a redirect such as /a?utm_source=x to /a, where both URLs have the same deduplication key.
 * The target must still be fetched, so the caller moves the key from the earlier URL to the target.
 */
export function displaces(
  { url, fromId }: { url: string; fromId: number },
  earlier: Pick<UrlRow, "id" | "url">,
  graph: Pick<RedirectGraph, "redirectOf">,
): boolean {
  return earlier.url !== url && chainFrom(earlier.id, graph).includes(fromId);
}

/** Returns a new, unique deduplication key for a row that has to pass its current key to its redirect target. */
export function formerKey({ key, id }: Pick<UrlRow, "key" | "id">): string {
  return `${key} ${id}`;
}

/** Returns the URLs to fail or retry because of a redirect loop or an overlong chain. Call it after storing `row`. */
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
    // Suppose this URL redirects to /set-cookie, which earlier redirected to /b. If /b had to be retried with the
    // cookie, this URL probably needs the cookie too, so it is retried once.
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
