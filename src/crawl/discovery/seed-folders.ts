// Decides which URL folder a seed puts in scope, such as /docs/. It uses the seed's final URL and that page's links.
import type { UrlRow } from "../../store/rows/url-row.ts";
import type { Scope } from "../../url/scope.ts";
import { folderByLinks, isAmbiguous, keptToSection, narrowestFolder } from "../../url/seed-folder.ts";
import { clickKeysOf } from "../content/link-packer.ts";
import { redirectTarget, type Visit } from "../content/visit.ts";

/** Returns the URL folder, such as /docs/, that a seed puts in scope, or null if this response does not decide it. */
export function folderCoveredBy(row: UrlRow, route: readonly string[], visit: Visit, scope: Scope): string | null {
  const { result, content } = visit;
  const links = content === null || content.kind === "other" ? null : content.links;
  if (!isUndecided(row, scope) || !result.ok || redirectTarget(visit) !== null || links?.redirect) return null;
  return coveredFolder(
    row,
    route,
    content?.kind === "page" && content.page.isBlockPage,
    links && (() => clickKeysOf(links)),
  );
}

export function isUndecided({ url, hops, covers }: UrlRow, scope: Scope): boolean {
  return covers === null && !scope.isLegacy && (hops > 0 || isAmbiguous(url));
}

/** Returns the folder to crawl, such as /docs/, given the URL that a seed ends up at. Returns null if unknown. */
export function coveredFolder(
  { url, hops }: UrlRow,
  [seed]: readonly string[],
  isBlockPage: boolean,
  links: (() => string[]) | null,
): string | null {
  // If the seed redirected to a sign-in or challenge page, that page's folder is not the one the user wants to crawl.
  if (hops > 0 ? isBlockPage : links === null) return null;
  const folder = links !== null && isAmbiguous(url) ? folderByLinks(url, links()) : narrowestFolder(url);
  return hops > 0 && seed !== undefined ? keptToSection(folder, seed, url) : folder;
}
