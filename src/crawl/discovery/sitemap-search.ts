// Searches the usual locations of sitemaps one after another, until one of them has a sitemap.

import type { UrlRow } from "../../store/rows/url-row.ts";
import { originOf, targetOf } from "../../url/resolve.ts";
import type { Scope } from "../../url/scope.ts";
import { judge, type LinkRules } from "../rules/link-rules.ts";
import { NAMED_SITEMAP } from "./incoming-link.ts";
import { chainFrom } from "./redirect-chains.ts";
import { needsRefetch, Transitions } from "./transitions.ts";

export interface SitemapGraph {
  find(url: string): UrlRow | undefined;
  get(id: number): Pick<UrlRow, "url" | "state">;
  redirectOf(id: number): number | null;
  isSitemap(id: number): boolean;
  isUnread(id: number): boolean;
}

const FIRST_PLACE = "/sitemap.xml";
const OTHER_PLACES = [
  "/sitemap_index.xml",
  "/sitemap-index.xml",
  "/wp-sitemap.xml",
  "/sitemap.xml.gz",
  "/sitemap/sitemap.xml",
  "/sitemap.txt",
];
const MAX_FOLDERS = 3;

function locationsAt(url: string, scope: Scope): string[] {
  if (scope.isLegacy) return [FIRST_PLACE];
  // Documentation under a folder such as /docs/ often has its own /docs/sitemap.xml.
  const folders = scope
    .foldersAt(url)
    .flatMap((folder) => [folder, folder.slice(0, folder.indexOf("/", 1) + 1) || "/"]);
  const inFolders = [...new Set(folders)].slice(0, MAX_FOLDERS).map((folder) => `${folder}sitemap.xml`);
  return [...new Set([FIRST_PLACE, ...inFolders, ...OTHER_PLACES])];
}

export function isUsualLocation(url: string, scope: Scope): boolean {
  return locationsAt(url, scope).includes(targetOf(url));
}

/** Returns the sitemaps that robots.txt names, plus /sitemap.xml if none of them is on the site. */
export function firstSitemaps(origin: string, named: readonly string[], scope: Scope): string[] {
  // A sitemap URL on another host may point to a former domain or a development server, so it is not relied on.
  const isEnough = named.some((url) => scope.isLegacy || scope.nameOf(url) === "main");
  return isEnough ? [...named] : [...named, origin + FIRST_PLACE];
}

export function locationsAfter(url: string, scope: Scope): string[] {
  if (scope.nameOf(url) === null) return [];
  const places = locationsAt(url, scope);
  return places.slice(places.indexOf(targetOf(url)) + 1).map((place) => originOf(url) + place);
}

/** Returns the next usual sitemap URLs to try, such as /wp-sitemap.xml, if the given URL was not a sitemap. */
export function locationsToQueue({ id, url, parentId }: UrlRow, graph: SitemapGraph, rules: LinkRules): string[] {
  const isListedByIndex = parentId !== null && graph.redirectOf(parentId) !== id;
  if (isListedByIndex || isPromising(id, graph)) return [];
  const places = locationsAfter(url, rules.scope);
  const last = places.findIndex((place) => endsSearch(place, graph, rules));
  return last < 0 ? places : places.slice(0, last + 1);
}

function endsSearch(place: string, graph: SitemapGraph, rules: LinkRules): boolean {
  const [stored, noParent] = [graph.find(place), () => ""];
  if (stored === undefined) return judge(place, NAMED_SITEMAP, rules, noParent).state === "pending";
  const queued = new Transitions(rules, noParent).improve(stored, NAMED_SITEMAP);
  return queued.row.state === "pending" || needsRefetch(queued, graph.isUnread) || isPromising(stored.id, graph);
}

/** Whether the URL is a sitemap, or redirects to a pending URL whose name suggests one. */
function isPromising(id: number, graph: SitemapGraph): boolean {
  const last = chainFrom(id, graph).at(-1) as number;
  const { state, url } = graph.get(last);
  return state === "pending" ? /sitemap|\.(xml|gz|txt)(\?|$)/i.test(targetOf(url)) : graph.isSitemap(last);
}
