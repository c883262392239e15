// Which folder a seed stands for under `--scope path`. "/docs" names a folder and "/docs/intro" a page, and only links tell.
import { normalizeEscapes } from "./identity.ts";
import { folderOf, pathOf } from "./resolve.ts";
import { siteOf } from "./www.ts";

const FILE_ENDING = /\.(\w?html?|php\d?|aspx?|jspx?|cfm|cgi|pl|do|md|txt|xml|gz|rss|atom|json|pdf)$/i;
/** The host's root, or that of one of its languages. */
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

/** The least that a seed can mean, which holds until its links are known. */
export function narrowestFolder(url: string): string {
  return isAmbiguous(url) ? `${plainPathOf(url)}/` : folderOf(plainPathOf(url));
}

/** An ambiguous seed is a folder if more of its links lead below it than beside it. */
export function folderByLinks(url: string, links: readonly string[]): string {
  const path = plainPathOf(url);
  const parent = folderOf(path);
  const paths = new Set(links.filter((link) => siteOf(link) === siteOf(url)).map(plainPathOf));
  for (const own of [path, `${path}/`, parent]) paths.delete(own);
  const below = [...paths].filter((other) => other.startsWith(`${path}/`)).length;
  // Beside a top-level seed is the whole site, which nobody means who asks for a path.
  const beside = SITE_ROOT.test(parent) ? 0 : [...paths].filter((other) => other.startsWith(parent)).length - below;
  const isFolder = below > beside || (below > 0 && SECTION_NAME.test(path));
  return isFolder ? `${path}/` : parent;
}

/**
 * A seed such as "/irb" or "/team/irb/" names a section. A redirect to "/en/irb" only moves that section, so `folder`
 * may not be wider than its new place.
 */
export function keptToSection(folder: string, seed: string, url: string): string {
  const [, parent, name, slash] = /^(.*\/)([^/]+)(\/?)$/.exec(plainPathOf(seed).toLowerCase()) ?? [];
  if (name === undefined || FILE_ENDING.test(name) || (slash === "" && parent !== "/")) return folder;
  const segments = plainPathOf(url).replace(FILE_ENDING, "").split("/");
  const end = segments.findIndex((segment) => segment.toLowerCase() === name) + 1;
  // Where only the host or the scheme has changed, the seed means what it would without the redirect.
  if (end === 0 || (end === 2 && slash === "")) return folder;
  const section = `${segments.slice(0, end).join("/")}/`;
  // A page such as "/en/irb.html" is beside its section, and is in scope as a seed.
  return section.startsWith(folder) ? section : folder;
}
