/**
 * A redirect is an edge to another URL, which is queued like any other. So a chain of redirects is never in memory:
 * loops are found in the stored edges, and hops are counted on the URLs.
 */
import type { Outcome, UrlRow } from "../../store/rows/url-row.ts";
import { MAX_HOPS, TOO_MANY_HOPS } from "../request.ts";

/** The stored redirects, and the URLs on them. */
export interface RedirectGraph {
  get(id: number): UrlRow;
  redirectOf(id: number): number | null;
  redirectsTo(id: number): number[];
}

/** What a redirect means for the URLs of its chain: they fail with `outcome`, or without one they are requested again. */
export interface ChainVerdict {
  ids: number[];
  outcome: Outcome | null;
}

const MAX_REVISITS = 2;

/** The URLs that the redirects from a URL pass through, itself first. */
export function chainFrom(firstId: number, graph: Pick<RedirectGraph, "redirectOf">): number[] {
  const ids: number[] = [];
  for (let id: number | null = firstId; id !== null && !ids.includes(id); id = graph.redirectOf(id)) ids.push(id);
  return ids;
}

/**
 * Whether a redirect leads back to another spelling of a URL in its own chain, as when a session id is added or a tracking
 * parameter is dropped. That is a new request, so the earlier spelling gives up its key.
 */
export function displaces(
  { url, fromId }: { url: string; fromId: number },
  earlier: Pick<UrlRow, "id" | "url">,
  graph: Pick<RedirectGraph, "redirectOf">,
): boolean {
  return earlier.url !== url && chainFrom(earlier.id, graph).includes(fromId);
}

/** The key that a URL is left with when a redirect loop leads back to another spelling of it, which takes its key. */
export function formerKey({ key, id }: Pick<UrlRow, "key" | "id">): string {
  return `${key} ${id}`;
}

/** Call it once the redirect is stored. It fails a loop or an overlong chain, and retries a loop that has set cookies. */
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
    // Its target is a page that sets a cookie and redirects back. Another URL has got that cookie, so this one is retried.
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

/** `row`, and the redirects that led to it since the last click. */
function chainTo(row: UrlRow, graph: RedirectGraph): number[] {
  const ids = [row.id];
  let hop = row;
  while (hop.parentId !== null && graph.redirectOf(hop.parentId) === hop.id && !ids.includes(hop.parentId)) {
    hop = graph.get(hop.parentId);
    ids.push(hop.id);
  }
  return ids;
}
