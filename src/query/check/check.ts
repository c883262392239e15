import { urlsOf } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { LinkStatuses } from "../../store/side/link-statuses.ts";
import { compilePatterns } from "../../url/pattern.ts";
import type { ContentSelection } from "../content/left-out.ts";
import { walk } from "../graph/graph.ts";
import { type Selection, selectorOf } from "../selection.ts";
import { auditContent } from "./content.ts";
import { Destinations } from "./destinations.ts";
import { bySeverity, FINDING_KINDS, type Finding, finding } from "./finding.ts";
import { auditLinks } from "./links.ts";
import { requestsFor, type WantedRequest } from "./requests.ts";
import { cutShortBy, unseenParts, whyStoppedEarly } from "./unseen.ts";

export interface CheckRules extends Selection, ContentSelection {
  /** Drops the findings whose kind is listed here, or whose URL matches a pattern listed here. Default: none. */
  ignore?: string | readonly string[] | undefined;
  /** Pages more than this many clicks from the seeds are reported. Default: 5. */
  maxClicks?: number | undefined;
  /** A link whose target answers with one of these HTTP statuses counts as working. Default: none. */
  accept?: number | readonly number[] | undefined;
  /** Called with the number of content pages that were checked. Default: none. */
  onPageCount?: ((count: number) => void) | undefined;
}

/** Requests the URLs that the crawl did not fetch, including the images and fonts that style sheets load. */
export interface LinkRequester {
  external: boolean;
  resources: boolean;
  request(requests: WantedRequest[], isIgnored: (url: string) => boolean): Promise<LinkStatuses>;
}

/** Matches Cloudflare's /cdn-cgi/ URLs, other than images. They work only in a browser, so the check ignores them. */
const CLOUDFLARE_PATH = /^https?:\/\/[^/]+\/cdn-cgi\/(?!image\/|imagedelivery\/)/;

function ignoreRule({ ignore = [], exclude = [] }: CheckRules): (item: { url: string; kind?: string }) => boolean {
  const entries = [ignore].flat();
  const matcher = compilePatterns(entries.filter((entry) => !Object.hasOwn(FINDING_KINDS, entry)));
  const isSelected = selectorOf({ exclude });
  return ({ url, kind = "" }) =>
    entries.includes(kind) ||
    matcher(url) !== undefined ||
    (kind !== "not-judged" && kind !== "unfinished-crawl" && (!isSelected(url) || CLOUDFLARE_PATH.test(url)));
}

/** Returns the findings, the most severe first. `others` supplies results for URLs that the crawl did not fetch. */
export async function check(
  reader: CrawlReader,
  rules: CheckRules,
  others: LinkStatuses | LinkRequester | null,
): Promise<Finding[]> {
  const [isSelected, isIgnored] = [selectorOf(rules), ignoreRule(rules)];
  const content = await auditContent(reader, isSelected, rules);
  rules.onPageCount?.(content.contentUrls.size);
  const statuses =
    others !== null && "request" in others
      ? await others.request(requestsFor(reader, content.mentions, { ...others, isSelected }), (url) =>
          isIgnored({ url }),
        )
      : others;
  const accepted = new Set([rules.accept ?? []].flat());
  const links = auditLinks(reader, { content, isSelected, destinations: new Destinations(reader, statuses, accepted) });
  const home = reader.seeds()[0]?.url ?? "";
  const findings = [
    ...[whyStoppedEarly(reader) ?? []].flat().map((cause) => finding("unfinished-crawl", home, cause)),
    ...links.findings,
    ...incompletePages(reader, isSelected, accepted),
    ...content.findings,
    ...deepPages(reader, content.contentUrls, rules),
    ...unseenParts(reader, content, [...links.unread.values()]).map((part) => finding("not-judged", home, part)),
  ];
  if ([rules.match ?? []].flat().length > 0 && !selectsAny(reader, isSelected))
    findings.push(finding("not-judged", home, "no page matches --match, so nothing was checked"));
  for (const [id, sitemaps] of cutShortBy(reader.tally()) === null ? links.orphans : []) {
    const { url, state } = reader.record(id) ?? {};
    if (url && state === "done" && isSelected(url))
      findings.push(finding("orphan", url, "only a sitemap leads to it", sitemaps));
  }
  return findings.filter((item) => !isIgnored(item)).sort(bySeverity);
}

function selectsAny(reader: CrawlReader, isSelected: (url: string) => boolean): boolean {
  for (const { url } of urlsOf(reader, "fetched")) if (isSelected(url)) return true;
  return false;
}

/** Reports the pages that did not load fully in the browser. Also reports their requests that got a 404 or 410. */
function incompletePages(
  reader: CrawlReader,
  isSelected: (url: string) => boolean,
  accepted: ReadonlySet<number>,
): Finding[] {
  const pages = reader.incompletePages().filter(({ url }) => isSelected(url));
  const missing = new Map<string, Finding>();
  for (const { url: page, failures } of pages) {
    for (const { url, status } of failures) {
      if ((status !== 404 && status !== 410) || accepted.has(status)) continue;
      const found =
        missing.get(url) ?? finding("broken-resource", url, `the server answered ${status} to the page's own request`);
      missing.set(url, found);
      found.texts[found.pages.push(page) - 1] = "";
    }
  }
  return [...missing.values(), ...pages.map(({ url, note }) => finding("incomplete-page", url, note))];
}

/** Reports the pages that are more than `maxClicks` clicks from the start URLs. */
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
