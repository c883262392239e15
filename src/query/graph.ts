import type { CrawlReader } from "../store/reader.ts";
import type { Reason, UrlRecord, UrlState } from "../store/record.ts";
import { isResource, type ResourceKind } from "../url/link.ts";
import { pathOf } from "../url/resolve.ts";
import { BoundedMap } from "../util/bounded-map.ts";
import { requireUrl } from "./lookup.ts";
import { type Selection, selectorOf } from "./selection.ts";
import { breadthFirst, routeTo } from "./traversal.ts";

export interface Start {
  /** A URL or a path. The default is the seeds. */
  from?: string | undefined;
}

export interface GraphSelection extends Start, Selection {
  /** List the links that leave the site too. */
  external?: boolean | undefined;
}

export interface GraphNode {
  url: string;
  title: string | null;
  status: number | null;
  redirectTo: string | null;
  /** The site's pages that it links or redirects to. */
  links: string[];
  /** Empty unless asked for. */
  external: string[];
}

export interface Resource {
  url: string;
  /** A "document" is a file other than a page that a link leads to, such as a PDF. */
  kind: ResourceKind | "frame" | "document";
  pages: string[];
}

export interface UrlFacts {
  url: string;
  state: UrlState;
  reason: Reason | null;
  status: number | null;
  isPage: 0 | 1;
}

/** Reads the few facts of a URL that walking the graph asks for again and again. */
export function factsReader(reader: CrawlReader): (id: number) => UrlFacts {
  const cache = new BoundedMap<number, UrlFacts>(100_000);
  const sql =
    "SELECT url, state, reason, status, hash IS NOT NULL AS isPage FROM urls LEFT JOIN results ON url_id = id WHERE id = ?";
  return (id) => {
    let facts = cache.get(id);
    if (facts === undefined) {
      facts = reader.get<UrlFacts>(sql, id) as UrlFacts;
      cache.set(id, facts);
    }
    return facts;
  };
}

export function isFetched({ state }: UrlFacts): boolean {
  return state === "done" || state === "failed";
}

/** Every URL that clicks and redirects lead to, with the one before it. It stops early once `goal` is reached. */
export function walk(reader: CrawlReader, { from }: Start, goal?: number): Map<number, number> {
  const starts = from === undefined ? reader.seeds().map(({ id }) => id) : [requireUrl(reader, from)];
  const redirects = reader.redirects();
  return breadthFirst(starts, { next: (id) => reader.successorsOf(id), free: (id) => redirects.get(id) }, goal);
}

/** A route with the fewest clicks, redirects included; empty if there is none. */
export function clickPath(reader: CrawlReader, goal: number, start: Start): string[] {
  const parents = walk(reader, start, goal);
  return parents.has(goal) ? routeTo(parents, goal).map((id) => reader.urlOf(id)) : [];
}

/** The fetched URLs in breadth-first order. Every URL in `links` has a node of its own. */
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

const DOCUMENT = /\.(pdf|docx?|xlsx?|pptx?|od[tsp]|rtf|epub|csv|zip|gz|tgz|bz2|xz|7z|rar)$/i;

function isDocument({ url, state, reason, status, isPage }: UrlFacts): boolean {
  if (state === "done") return !isPage && status !== null && status < 300;
  return reason === "file-type" || DOCUMENT.test(pathOf(url));
}

/** What one page loads or offers, by the target's id. */
export function resourcesOn(
  reader: CrawlReader,
  id: number,
  factsOf: (id: number) => UrlFacts,
): Map<number, Resource["kind"]> {
  const kinds = new Map<number, Resource["kind"]>();
  const { targetIds, details } = reader.linkDetails(id);
  const documents = targetIds.map((target) => isDocument(factsOf(target)));
  for (const [index, kind] of details) {
    const target = targetIds[index] as number;
    if (isResource(kind) || kind === "frame") kinds.set(target, kind);
    else if (kind === "link" && documents[index] && !kinds.has(target)) kinds.set(target, "document");
  }
  return kinds;
}

/** In the order of first use. `match` chooses the pages. */
export function resources(reader: CrawlReader, selection: Start & Selection): Resource[] {
  const isSelected = selectorOf(selection);
  const factsOf = factsReader(reader);
  const found = new Map<number, Resource>();
  for (const id of walk(reader, selection).keys()) {
    const { url: page, isPage } = factsOf(id);
    if (!isPage || !isSelected(page)) continue;
    for (const [target, kind] of resourcesOn(reader, id, factsOf)) {
      const resource = found.get(target) ?? { url: factsOf(target).url, kind, pages: [] };
      resource.pages.push(page);
      found.set(target, resource);
    }
  }
  return [...found.values()];
}
