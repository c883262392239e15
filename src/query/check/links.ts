import { anchorNamesOf } from "../../parse/anchors.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { isResource, type LinkKind } from "../../url/link.ts";
import { addTo } from "../../util/collections.ts";
import { hashText } from "../../util/text.ts";
import type { ContentAudit } from "./content.ts";
import type { Destination, Destinations } from "./destinations.ts";
import { type Fault, type Finding, FindingSet } from "./finding.ts";
import { NO_ANCHOR, OwnAnchors } from "./own-anchors.ts";
import { isErrorPath, saysMissing } from "./soft-404.ts";

export interface LinkAudit {
  findings: Finding[];
  /** Maps the id of each URL that is in a sitemap, but that no page links to, to the sitemaps that list it. */
  orphans: Map<number, string[]>;
  /** The link targets that the crawl could not read, for example because robots.txt forbids them. */
  unread: Map<number, Destination>;
}

export interface LinkAuditParts {
  destinations: Destinations;
  content: ContentAudit;
  isSelected(url: string): boolean;
}

const NEVER_A_PAGE = /^(image|script|style|font|icon)$/;

export function auditLinks(reader: CrawlReader, { destinations, content, isSelected }: LinkAuditParts): LinkAudit {
  const findings = new FindingSet();
  const ownAnchors = new OwnAnchors();
  const listed = new Map<number, string[]>();
  const linked = new Set<number>();
  const unread = new Map<number, Destination>();
  const styles = new Map<string, Destination>();

  function judge(destination: Destination, kind: LinkKind, page: string | null, text?: string | null): void {
    const fault =
      softErrorOf(destination, kind, content) ?? requestedErrorOf(destination, kind) ?? faultOf(destination, kind);
    if (fault !== null) findings.add(fault, page, text);
    const url = destination.route[0] as string;
    if (kind === "style") styles.set(destination.route.at(-1) as string, destination);
    if ((isResource(kind) || kind === "frame") && page?.startsWith("https:") && url.startsWith("http:"))
      findings.add(["mixed-content", url, `an https page loads this ${kind} over http`], page);
  }

  for (const { id, url } of reader.seeds()) if (isSelected(url)) judge(destinations.ofId(id), "link", null);
  for (const { id, url: page } of reader.linkingPages()) {
    const { targetIds, details, malformed } = reader.linkDetails(id);
    const ends = targetIds.map((target) => destinations.ofId(target));
    const [isJudged, isContent] = [isSelected(page), content.contentUrls.has(id)];
    for (const [index, kind, text, fragment] of details) {
      const target = targetIds[index] as number;
      const destination = ends[index] as Destination;
      if (kind === "listed") addTo(listed, target, page);
      else if (target !== id && kind !== "canonical") linked.add(target);
      // Redirects are skipped here. A broken redirect is reported on the pages that link to it.
      if (!isJudged || kind === "redirect") continue;
      judge(destination, kind, page, text);
      if (fragment && kind === "link" && lacksAnchor(destination, fragment, content)) {
        if (target === id) ownAnchors.add(fragment, { page, text, sign: content.buttons.get(id)?.get(fragment) });
        else findings.add(["broken-anchor", `${destination.route[0]}#${fragment}`, NO_ANCHOR], page, text);
      }
      const notice = kind === "listed" || (kind === "link" && isContent) ? noticeOf(destination, kind, content) : null;
      if (notice !== null) findings.add(notice, page, text);
      if (kind === "link" && isContent && isUnread(destination, content)) unread.set(target, destination);
    }
    for (const [, , text, , , href] of isJudged ? malformed : [])
      findings.add(["malformed-link", href, "no browser can open it"], page, text);
  }
  ownAnchors.reportTo(findings);
  for (const { url, kind, page, label } of content.mentions) judge(destinations.ofUrl(url), kind, page, label);
  // This loop also reaches style sheets loaded with @import, because `judge` adds them to `styles` as it runs.
  for (const [sheet, { status }] of styles)
    for (const [url, kind] of status?.references ?? []) judge(destinations.ofUrl(url), kind, sheet);

  for (const id of [...linked, ...reader.seeds().map((seed) => seed.id)]) listed.delete(id);
  return { findings: findings.all(), orphans: listed, unread };
}

function faultOf({ health, route, cause }: Destination, kind: LinkKind): Fault | null {
  if (health === "unknown" || (health === "fine" && route.length <= 2)) return null;
  const [first = "", last = ""] = [route[0], route.at(-1)];
  if (health === "fine") return ["redirect-chain", first, `${route.length - 1} redirects lead to ${last}`];
  if (health === "unchecked") return ["could-not-check", last, cause];
  if (kind === "canonical") return ["broken-canonical", first, cause];
  if (health === "loop") return ["redirect-loop", first, cause];
  const detail = route.length > 1 ? `${cause}, after a redirect from ${first}` : cause;
  return [isResource(kind) ? "broken-resource" : "broken-link", last, detail];
}

function softErrorOf({ health, route, id }: Destination, kind: LinkKind, content: ContentAudit): Fault | null {
  if (health !== "fine" || id === null || kind === "canonical") return null;
  const [first = "", last] = [route[0], route.at(-1)];
  if (route.length > 1 && content.errorPages.has(id) && !isErrorPath(first))
    return ["soft-404", first, `it redirects to the site's error page, ${last}, which answers 200`];
  const error = content.softErrors.get(id);
  if (error === undefined) return null;
  const detail = route.length > 1 ? `${error.cause}, after a redirect to ${last}` : error.cause;
  return ["soft-404", first, detail, error.isSure ? "error" : "warning"];
}

/** Detects a soft 404 (an error page with status 200) at a URL that `--external` or `--resources` requested. */
function requestedErrorOf({ route, status }: Destination, kind: LinkKind): Fault | null {
  if (status?.health !== "fine" || kind === "canonical") return null;
  const [url = "", { title, finalUrl }] = [route[0], status];
  if (title !== undefined && NEVER_A_PAGE.test(kind))
    return ["soft-404", url, `the server answered 200 with an HTML page in place of the ${kind}`];
  if (saysMissing(title ?? "") && !isErrorPath(url))
    return ["soft-404", url, `the server answered 200, but the page says "${title}"`];
  const redirectsToError = finalUrl !== undefined && isErrorPath(finalUrl) && !isErrorPath(url);
  return redirectsToError ? ["soft-404", url, `it redirects to ${finalUrl}, which answers 200`, "warning"] : null;
}

/** Reports a link that works but redirects, or a sitemap entry that redirects or is marked `noindex`. */
function noticeOf({ health, route, id }: Destination, kind: "link" | "listed", content: ContentAudit): Fault | null {
  const [first = "", last] = [route[0], route.at(-1)];
  if (health === "broken" || health === "loop" || content.softErrors.has(id ?? 0)) return null;
  if (route.length > 1 && kind === "listed") return ["sitemap-redirect", first, `it redirects to ${last}`];
  if (route.length === 2 && !content.signInPages.has(id ?? 0))
    return ["redirected-link", first, `it redirects to ${last}`];
  const isHidden = kind === "listed" && content.noindexPages.has(id ?? 0);
  return isHidden ? ["sitemap-noindex", first, "a sitemap lists it, and it says noindex"] : null;
}

function isUnread({ health, route, id, skipReason }: Destination, { signInPages }: ContentAudit): boolean {
  if (skipReason !== null) return skipReason === "nofollow" || skipReason === "robots";
  return health === "unchecked" || (route.length > 1 && signInPages.has(id ?? 0));
}

function lacksAnchor({ id, keepsFragment, status }: Destination, fragment: string, content: ContentAudit): boolean {
  if (!keepsFragment || content.softErrors.get(id ?? 0)?.isSure) return false;
  if (status !== undefined) return status.anchors?.missing.includes(fragment) ?? false;
  const anchors = content.anchors.get(id ?? 0);
  if (anchors === undefined || includesSorted(anchors, hashText(fragment))) return false;
  const names = anchorNamesOf(fragment);
  return names.length > 0 && !names.some((name) => includesSorted(anchors, hashText(name)));
}

function includesSorted(values: Int32Array, wanted: number): boolean {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((values[middle] as number) < wanted) low = middle + 1;
    else high = middle;
  }
  return values[low] === wanted;
}
