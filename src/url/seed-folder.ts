// Decides which folder `--scope path` allows for a seed. A seed such as "/docs" may be a folder or a page.
import { normalizeEscapes } from "./identity.ts";
import { folderOf, pathOf } from "./resolve.ts";
import { siteOf } from "./www.ts";

const FILE_ENDING = /\.(\w?html?|php\d?|aspx?|jspx?|cfm|cgi|pl|do|md|txt|xml|gz|rss|atom|json|pdf)$/i;
/** Matches the host's root, or a language root such as "/en/". */
const SITE_ROOT = /^\/([a-z]{2}([-_][a-z]{2})?\/)?$/i;
const SECTION_NAME = /\/(docs?|documentation|manual|handbook|help|wiki|blog|news|shop)$/i;

function plainPathOf(url: string): string {
  return normalizeEscapes(pathOf(url));
}

/** Whether the URL could name a folder as well as a page. */
export function isAmbiguous(url: string): boolean {
  const path = pathOf(url);
  return !path.endsWith("/") && !FILE_ENDING.test(path);
}

/** Returns the narrowest folder that a seed could mean: "/docs/" for both "/docs" and "/docs/a.html". */
export function narrowestFolder(url: string): string {
  return isAmbiguous(url) ? `${plainPathOf(url)}/` : folderOf(plainPathOf(url));
}

/** Returns the folder to crawl for a seed like "/a/b": "/a/b/" if the page mostly links into it, or else "/a/". */
export function folderByLinks(url: string, links: readonly string[]): string {
  const path = plainPathOf(url);
  const parent = folderOf(path);
  const paths = new Set(links.filter((link) => siteOf(link) === siteOf(url)).map(plainPathOf));
  for (const own of [path, `${path}/`, parent]) paths.delete(own);
  const below = [...paths].filter((other) => other.startsWith(`${path}/`)).length;
  // If the parent folder is the site's root, links into it are not counted. Otherwise "/docs" could widen to "/".
  const beside = SITE_ROOT.test(parent) ? 0 : [...paths].filter((other) => other.startsWith(parent)).length - below;
  const isFolder = below > beside || (below > 0 && SECTION_NAME.test(path));
  return isFolder ? `${path}/` : parent;
}

/**
 * Narrows `folder` to the section that the seed names. For example, if the seed "/irb" redirects to the `url`
 * "/en/irb", the scope becomes "/en/irb/" and not all of "/en/".
 */
export function keptToSection(folder: string, seed: string, url: string): string {
  const [, parent, name, slash] = /^(.*\/)([^/]+)(\/?)$/.exec(plainPathOf(seed).toLowerCase()) ?? [];
  if (name === undefined || FILE_ENDING.test(name) || (slash === "" && parent !== "/")) return folder;
  const segments = plainPathOf(url).replace(FILE_ENDING, "").split("/");
  const end = segments.findIndex((segment) => segment.toLowerCase() === name) + 1;
  // `folder` is kept if the redirect drops the seed's name ("/irb" to "/en") or only goes deeper (to "/irb/intro").
  if (end === 0 || (end === 2 && slash === "")) return folder;
  const section = `${segments.slice(0, end).join("/")}/`;
  return section.startsWith(folder) ? section : folder;
}
