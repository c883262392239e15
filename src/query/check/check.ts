import type { LinkStatuses } from "../../store/link-statuses.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { compilePatterns } from "../../url/pattern.ts";
import { plural } from "../../util/format.ts";
import type { ContentSelection } from "../content/left-out.ts";
import { walk } from "../graph.ts";
import { type Selection, selectorOf } from "../selection.ts";
import { auditContent } from "./content.ts";
import { destinationReader } from "./destinations.ts";
import { FINDING_KINDS, type Finding, finding } from "./finding.ts";
import { auditLinks } from "./links.ts";

export interface CheckRules extends Selection, ContentSelection {
  /** Leave out findings whose URL matches one of these patterns, or whose kind is one of them. */
  ignore?: string | readonly string[] | undefined;
  /** Pages further than this from the seeds are reported. The default is 5. */
  maxClicks?: number | undefined;
}

function ignoreRule({ ignore = [], exclude = [] }: CheckRules): (item: { url: string; kind?: string }) => boolean {
  const entries = [ignore].flat();
  const matcher = compilePatterns(entries.filter((entry) => !Object.hasOwn(FINDING_KINDS, entry)));
  const isSelected = selectorOf({ exclude });
  return ({ url, kind = "" }) =>
    entries.includes(kind) || matcher(url) !== undefined || (kind !== "not-judged" && !isSelected(url));
}

/** The site's faults, the most severe first. `statuses` holds the results for URLs that the crawl did not fetch. */
export async function check(reader: CrawlReader, rules: CheckRules, statuses: LinkStatuses | null): Promise<Finding[]> {
  const [isSelected, isIgnored] = [selectorOf(rules), ignoreRule(rules)];
  const content = await auditContent(reader, isSelected, rules);
  const links = auditLinks(reader, {
    anchors: content.anchors,
    isSelected,
    destinationOf: destinationReader(reader, statuses),
  });
  const { counts, reasons } = reader.tally();
  const unfetched = counts.pending + (reasons.skipped["too-deep"] ?? 0);
  const home = reader.seeds()[0]?.url ?? "";
  const findings = [
    ...links.findings,
    ...incompletePages(reader, isSelected),
    ...content.findings,
    ...deepPages(reader, content.contentUrls, rules),
  ];
  if (unfetched > 0) {
    const detail = `the crawl was cut short${counts.pending > 0 ? "" : " by --depth"}: links to and on ${plural(unfetched, "unfetched URL")} were not judged, nor which pages nothing links to`;
    findings.push(finding("not-judged", home, detail));
  } else {
    for (const [id, sitemaps] of links.orphans) {
      const { url, state } = reader.record(id) ?? {};
      if (url && state === "done" && isSelected(url))
        findings.push(finding("orphan", url, "only a sitemap leads to it", sitemaps));
    }
  }
  if (content.unreadCount > 0) {
    const detail = `anchors and near duplicates were not judged for ${plural(content.unreadCount, "page")} with no stored body (--bodies none)`;
    findings.push(finding("not-judged", home, detail));
  }
  const order = Object.keys(FINDING_KINDS);
  return findings.filter((item) => !isIgnored(item)).sort((a, b) => order.indexOf(a.kind) - order.indexOf(b.kind));
}

/** A script or data that is not there is a broken resource. Other failures may pass, and only make the page doubtful. */
function incompletePages(reader: CrawlReader, isSelected: (url: string) => boolean): Finding[] {
  const pages = reader.incompletePages().filter(({ url }) => isSelected(url));
  const missing = new Map<string, Finding>();
  for (const { url: page, failures } of pages) {
    for (const { url, status } of failures) {
      if (status !== 404 && status !== 410) continue;
      const found =
        missing.get(url) ?? finding("broken-resource", url, `the server answered ${status} to the page's own request`);
      missing.set(url, found);
      found.texts[found.pages.push(page) - 1] = "";
    }
  }
  return [...missing.values(), ...pages.map(({ url, note }) => finding("incomplete-page", url, note))];
}

/** By clicks alone, since a stored depth may come from a sitemap. */
function* deepPages(
  reader: CrawlReader,
  pages: ReadonlyMap<number, string>,
  { maxClicks = 5 }: CheckRules,
): Generator<Finding> {
  const redirects = reader.redirects();
  const clicks = new Map<number, number>();
  for (const [id, parent] of walk(reader, {})) {
    clicks.set(id, (clicks.get(parent) ?? -1) + (redirects.get(parent) === id ? 0 : 1));
  }
  for (const [id, url] of pages) {
    const count = clicks.get(id) ?? 0;
    if (count > maxClicks) yield finding("deep-page", url, `${count} clicks from the seeds`);
  }
}

/** The URLs that the crawl did not fetch, and that `--external` or `--resources` is to request. */
export function uncheckedUrls(
  reader: CrawlReader,
  wanted: CheckRules & { external: boolean; resources: boolean },
): string[] {
  const [isSelected, isIgnored] = [selectorOf(wanted), ignoreRule(wanted)];
  const ids = new Set<number>();
  for (const { id, url } of reader.linkingPages())
    if (isSelected(url)) for (const target of reader.targetsOf(id)) ids.add(target);
  const reasons = [
    ...(wanted.external ? ["out-of-scope"] : []),
    ...(wanted.resources ? ["resource", "file-type", "not-linked"] : []),
  ];
  return [...ids].flatMap((id) => {
    const { url, reason } =
      reader.get<{ url: string; reason: string }>("SELECT url, reason FROM urls WHERE id = ?", id) ?? {};
    return url && reasons.includes(reason ?? "") && !isIgnored({ url }) ? url : [];
  });
}
