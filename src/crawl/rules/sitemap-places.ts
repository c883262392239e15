// Where sites keep their sitemaps. The places are tried one after another, until one has a sitemap.
import { originOf, targetOf } from "../../url/resolve.ts";
import type { Scope } from "../../url/scope.ts";

const FIRST_PLACE = "/sitemap.xml";
const OTHER_PLACES = [
  "/sitemap_index.xml",
  "/sitemap-index.xml",
  "/wp-sitemap.xml",
  "/sitemap.xml.gz",
  "/sitemap/sitemap.xml",
  "/sitemap.txt",
];
const MOST_FOLDERS = 3;

function placesAt(url: string, scope: Scope): string[] {
  if (scope.isLegacy) return [FIRST_PLACE];
  // A manual that is published into a folder has its sitemap there.
  const folders = scope
    .foldersAt(url)
    .flatMap((folder) => [folder, folder.slice(0, folder.indexOf("/", 1) + 1) || "/"]);
  const inFolders = [...new Set(folders)].slice(0, MOST_FOLDERS).map((folder) => `${folder}sitemap.xml`);
  return [...new Set([FIRST_PLACE, ...inFolders, ...OTHER_PLACES])];
}

export function isUsualPlace(url: string, scope: Scope): boolean {
  return placesAt(url, scope).includes(targetOf(url));
}

/** The sitemaps to begin with: those that robots.txt names, and the first usual place if none of them is on the site. */
export function firstSitemaps(origin: string, named: readonly string[], scope: Scope): string[] {
  // One on another host may be under a former domain, or the name of a development server.
  const isEnough = named.some((url) => scope.isLegacy || scope.nameOf(url) === "main");
  return isEnough ? [...named] : [...named, origin + FIRST_PLACE];
}

/** The places that are left to try after `url` gave no sitemap. */
export function placesAfter(url: string, scope: Scope): string[] {
  if (scope.nameOf(url) === null) return [];
  const places = placesAt(url, scope);
  return places.slice(places.indexOf(targetOf(url)) + 1).map((place) => originOf(url) + place);
}

/** Whether a redirect's target may be the sitemap, and not a home page or an error page. */
export function mayBeSitemap(url: string): boolean {
  return /sitemap|\.(xml|gz|txt)(\?|$)/i.test(targetOf(url));
}
