import { factsReader, isFetched, type UrlFacts } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { UrlRecord } from "../../store/rows/record.ts";
import { requireUrl } from "../lookup.ts";
import { type Selection, selectorOf } from "../selection.ts";
import { breadthFirst, routeTo } from "./traversal.ts";

export interface Start {
  /** The URL or path to start from. Default: the seeds. */
  from?: string | undefined;
}

export interface GraphSelection extends Start, Selection {
  /** Also lists the links that leave the site. Default: false. */
  external?: boolean | undefined;
}

export interface GraphNode {
  url: string;
  title: string | null;
  status: number | null;
  redirectTo: string | null;
  links: string[];
  /** The links that leave the site. The list is empty unless the `external` option is set. */
  external: string[];
}

/** Searches the links breadth-first, and maps each URL's id to the id it was reached from. Stops early at `goal`. */
export function walk(reader: CrawlReader, { from }: Start, goal?: number): Map<number, number> {
  const starts = from === undefined ? reader.seeds().map(({ id }) => id) : [requireUrl(reader, from)];
  const redirects = reader.redirects();
  return breadthFirst(starts, { next: (id) => reader.successorsOf(id), free: (id) => redirects.get(id) }, goal);
}

/** Returns the URLs on a path with the fewest clicks to `goal`, including redirects, or [] if there is no path. */
export function clickPath(reader: CrawlReader, goal: number, start: Start): string[] {
  const parents = walk(reader, start, goal);
  return parents.has(goal) ? routeTo(parents, goal).map((id) => reader.urlOf(id)) : [];
}

/** Yields the fetched URLs in breadth-first order. Every URL in `links` has a node of its own. */
export function* graphNodes(reader: CrawlReader, selection: GraphSelection): Generator<GraphNode> {
  const isSelected = selectorOf(selection);
  const factsOf = factsReader(reader);
  const isNode = (facts: UrlFacts): boolean => isFetched(facts) && isSelected(facts.url);
  for (const id of walk(reader, selection).keys()) {
    if (!isNode(factsOf(id))) continue;
    const targets = reader.successorsOf(id).flatMap((target) => (target === id ? [] : factsOf(target)));
    const { url, title, status, redirectTo } = reader.record(id) as UrlRecord;
    const external = selection.external ? targets.filter(({ reason }) => reason === "out-of-scope") : [];
    yield { url, title, status, redirectTo, links: targets.filter(isNode).map(urlOf), external: external.map(urlOf) };
  }
}

function urlOf({ url }: UrlFacts): string {
  return url;
}
