import type { CrawlReader } from "../../store/reader.ts";
import { isResource, type LinkKind } from "../../url/link.ts";
import { unescapeUrl } from "../../url/resolve.ts";
import { addTo } from "../../util/collections.ts";
import { hashText } from "../../util/text.ts";
import type { Destination } from "./destinations.ts";
import { type Finding, type FindingKind, finding } from "./finding.ts";

export interface LinkAudit {
  findings: Finding[];
  /** The URLs that a sitemap lists and no page links to, with those sitemaps. */
  orphans: Map<number, string[]>;
}

export interface LinkAuditParts {
  destinationOf(id: number): Destination;
  /** By page id; a page whose body was not kept has none. */
  anchors: ReadonlyMap<number, Int32Array>;
  isSelected(url: string): boolean;
}

/** Fragments that name no element: the top of the page, a script's route or state, a text fragment. */
const NOT_AN_ANCHOR = /^(top)?$|^[!/]|=/i;

/** Judges every link once, in one pass. */
export function auditLinks(reader: CrawlReader, parts: LinkAuditParts): LinkAudit {
  const { destinationOf, isSelected } = parts;
  const findings = new Map<string, Finding>();
  const listed = new Map<number, string[]>();
  const linked = new Set<number>();

  function note(kind: FindingKind, url: string, detail: string, page: string | null, text?: string | null): void {
    const found = findings.get(`${kind} ${url}`) ?? finding(kind, url, detail);
    findings.set(`${kind} ${url}`, found);
    if (page === null) return;
    if (found.pages.at(-1) !== page) found.texts[found.pages.push(page) - 1] = text ?? "";
    else found.texts[found.texts.length - 1] ||= text ?? "";
  }

  for (const { id } of reader.seeds()) {
    const fault = faultOf(destinationOf(id), "link");
    if (fault !== null && isSelected(reader.urlOf(id))) note(...fault, null);
  }
  for (const { id, url: page } of reader.linkingPages()) {
    const { targetIds, details } = reader.linkDetails(id);
    const destinations = targetIds.map(destinationOf);
    const isJudged = isSelected(page);
    for (const [index, kind, text, fragment] of details) {
      const target = targetIds[index] as number;
      const destination = destinations[index] as Destination;
      if (kind === "listed") addTo(listed, target, page);
      else if (target !== id && kind !== "canonical") linked.add(target);
      // A redirect's faults are reported for the links that lead to it.
      if (!isJudged || kind === "redirect") continue;
      const fault = faultOf(destination, kind);
      if (fault !== null) note(...fault, page, text);
      if (fragment && kind === "link" && isMissing(fragment, parts.anchors.get(destination.pageId ?? 0))) {
        note(
          "broken-anchor",
          `${destination.route[0]}#${fragment}`,
          "the page has no element with that id or name",
          page,
          text,
        );
      }
      const url = destination.route[0] as string;
      if ((isResource(kind) || kind === "frame") && page.startsWith("https:") && url.startsWith("http:")) {
        note("mixed-content", url, `an https page loads this ${kind} over http`, page);
      }
    }
  }
  for (const id of [...linked, ...reader.seeds().map((seed) => seed.id)]) listed.delete(id);
  return { findings: [...findings.values()], orphans: listed };
}

function faultOf(
  { health, route, cause }: Destination,
  kind: LinkKind,
): [FindingKind, url: string, detail: string] | null {
  if (health === "unknown" || (health === "fine" && route.length <= 2)) return null;
  const [first = "", last = ""] = [route[0], route.at(-1)];
  if (health === "fine") return ["redirect-chain", first, `${route.length - 1} redirects lead to ${last}`];
  if (health === "unchecked") return ["could-not-check", last, cause];
  if (kind === "canonical") return ["broken-canonical", first, cause];
  if (health === "loop") return ["redirect-loop", first, cause];
  const detail = route.length > 1 ? `${cause}, after a redirect from ${first}` : cause;
  return [isResource(kind) ? "broken-resource" : "broken-link", last, detail];
}

/** A browser tries the fragment as written, then unescaped (HTML Standard §7.4.6.3). */
function isMissing(fragment: string, anchors: Int32Array | undefined): boolean {
  if (anchors === undefined || includesSorted(anchors, hashText(fragment))) return false;
  const name = unescapeUrl(fragment.replace(/[\t\n\r]|:~:.*/g, ""));
  // Code hosts prefix the ids in users' Markdown, and take the prefix off again by script.
  return (
    !NOT_AN_ANCHOR.test(name) && ![name, `user-content-${name}`].some((id) => includesSorted(anchors, hashText(id)))
  );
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
