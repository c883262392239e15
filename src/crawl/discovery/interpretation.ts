// Turns a URL's final response into the outcome, result and links that both backends store.

import { type Failure, isRefusal } from "../../fetch/failure.ts";
import type { HttpResponse } from "../../fetch/http/exchange.ts";
import { publicHeadOf, redirectLocation } from "../../fetch/http/headers.ts";
import { parseMediaType } from "../../parse/media-type.ts";
import { hasDirective, robotsTagDirectives } from "../../parse/microsyntax.ts";
import { ReferenceList } from "../../parse/references.ts";
import type { Result } from "../../store/rows/result.ts";
import { type Outcome, skipped, type UrlRow } from "../../store/rows/url-row.ts";
import type { Identify } from "../../url/identity.ts";
import { parseUrl } from "../../url/resolve.ts";
import type { Scope } from "../../url/scope.ts";
import { lazy } from "../../util/lazy.ts";
import { clip } from "../../util/text.ts";
import type { ParsedPage } from "../content/content.ts";
import { clickKeysOf, LinkPacker, type PackedLinks } from "../content/link-packer.ts";
import type { Visit } from "../content/visit.ts";
import { problemOf } from "../request.ts";
import type { ActionLink } from "../rules/actions.ts";
import { type CrawlGraph, repeatedBodyOutcome, type TrapDetector, trapStateOf } from "../rules/traps.ts";
import type { IncomingLink } from "./incoming-link.ts";
import { isUsualLocation } from "./sitemap-search.ts";

export interface InterpretationRules {
  scope: Scope;
  traps: TrapDetector | null;
  /** The crawler's name, as used in a header such as `X-Robots-Tag: sitewalk: nofollow`. */
  agent: string;
  ignoreRobots: boolean;
}

export interface Interpretation {
  outcome: Outcome;
  /** False if the crawl's own rules kept the request from being sent. */
  wasSent: boolean;
  /** Whether the URL counts toward the page limit. */
  isCounted: boolean;
  /** The response data to store, or null if there is none. The backend fills in the ids of the link targets. */
  result: Result | null;
  links: PackedLinks | null;
  /** Returns the depth, role and parent for the link target at `index`, or null if the link must not be followed. */
  linkTo(index: number): IncomingLink | null;
  actions: readonly ActionLink[];
}

const NO_SITEMAP = skipped("no-sitemap", "the site has no sitemap at this usual place");

export class ResponseInterpreter {
  readonly #rules: InterpretationRules;
  readonly #graph: CrawlGraph;
  readonly #references = new ReferenceList();
  readonly #packer: LinkPacker;

  constructor(rules: InterpretationRules, graph: CrawlGraph, identify: Identify) {
    this.#rules = rules;
    this.#graph = graph;
    this.#packer = new LinkPacker(identify);
  }

  read(row: UrlRow, visit: Visit): Interpretation {
    return visit.result.ok ? this.#readResponse(row, visit.result, visit) : readFailure(row, visit.result);
  }

  #readResponse(row: UrlRow, response: HttpResponse, { content, links: hookLinks }: Visit): Interpretation {
    const { status } = response;
    const location = redirectLocation(response);
    const isGuess = row.role === "sitemap" && isUsualLocation(row.url, this.#rules.scope);
    if (isGuess && content?.kind !== "sitemap" && location === null && status < 500 && status !== 429)
      return interpretationOf(NO_SITEMAP, null);
    const result = this.#resultOf(response, content?.kind === "page" && content.page.ending === undefined);
    const rule = content !== null && "note" in content ? content.note : null;
    const reading = interpretationOf({ state: "done", reason: null, rule }, result);
    if (content?.kind === "page") {
      this.#readPage(row, content, result, reading);
    } else if (content?.kind === "asset") {
      result.page = content.body;
      reading.links = content.links;
    } else if (content?.kind === "sitemap") {
      readSitemap(row, content.links, result, reading);
    } else {
      this.#readOther(row, location, [...(content?.links ?? []), ...hookLinks], result, reading);
      if (location !== null && !reading.links?.redirect) reading.outcome = unfollowable(location, row.url);
      if (status >= 400) reading.outcome = { state: "failed", reason: "http-error", rule: problemOf(response) };
    }
    const isSitemap = content?.kind === "sitemap" || (row.role === "sitemap" && result.page === null);
    reading.isCounted = !reading.links?.redirect && !isSitemap && row.role !== "asset" && content?.kind !== "asset";
    return reading;
  }

  #resultOf(response: HttpResponse, isPage: boolean): Result {
    const { status, headers, elapsedMs } = response;
    const result = emptyResult();
    const directives = headers.all("x-robots-tag").flatMap((header) => robotsTagDirectives(header, this.#rules.agent));
    result.elapsedMs = Math.round(elapsedMs);
    result.status = status;
    result.fetchedAt = response.capturedAt ?? result.fetchedAt;
    result.head = publicHeadOf(response);
    result.contentType = parseMediaType(headers.joined("content-type")).essence ?? (isPage ? "text/html" : null);
    result.etag = headers.first("etag");
    result.lastModified = headers.first("last-modified");
    result.robots = directives.join(", ") || null;
    return result;
  }

  #readPage(row: UrlRow, parsed: ParsedPage, result: Result, reading: Interpretation): void {
    const { page, links, fingerprints, robots, actions } = parsed;
    const { traps, ignoreRobots } = this.#rules;
    result.robots = [robots, result.robots].filter(Boolean).join(", ") || null;
    const isFollowed = ignoreRobots || !hasDirective(result.robots, "nofollow");
    const link = clickFrom(row);
    if (traps !== null) {
      const isStale = traps.isStale(row, fingerprints, () => clickKeysOf(links), this.#graph);
      const repeatOutcome = lazy(() => repeatedBodyOutcome(row, page.hash, this.#graph));
      link.isStale = isStale;
      link.trapStateOf = (key) => trapStateOf(row, isStale, key, this.#graph);
      link.veto = (url) => (url.length > row.url.length ? repeatOutcome() : null);
    }
    result.clickCost = isFollowed ? 1 : null;
    result.page = page;
    reading.links = links;
    reading.actions = actions;
    if (isFollowed) reading.linkTo = () => link;
  }

  /** Collects the links of a response that is not a page or a sitemap: its redirect target, and links from hooks. */
  #readOther(
    row: UrlRow,
    location: string | null,
    hrefs: readonly string[],
    result: Result,
    reading: Interpretation,
  ): void {
    if (location === null && hrefs.length === 0) return;
    const references = this.#references.clear();
    if (location !== null) references.add(location, "redirect");
    for (const href of hrefs) references.add(href, "link");
    const link = clickFrom(row);
    reading.links = this.#packer.pack(references, { base: row.url, encoding: "utf-8", budget: Infinity });
    reading.linkTo = () => link;
    if (hrefs.length > 0) result.clickCost = 1;
  }
}

function interpretationOf(outcome: Outcome, result: Result | null): Interpretation {
  return { outcome, wasSent: true, isCounted: false, result, links: null, linkTo: () => null, actions: [] };
}

function readFailure({ role }: UrlRow, failure: Failure): Interpretation {
  const { reason, cause } = failure;
  if (isRefusal(failure)) return { ...interpretationOf(skipped(reason, cause), null), wasSent: false };
  return {
    ...interpretationOf({ state: "failed", reason, rule: cause }, emptyResult()),
    isCounted: role !== "sitemap" && role !== "asset",
  };
}

function readSitemap(row: UrlRow, links: PackedLinks, result: Result, reading: Interpretation): void {
  const page: IncomingLink = { role: "page", depth: row.depth ?? 0, parentId: row.id, hops: 0 };
  const sitemap: IncomingLink = { ...page, role: "sitemap", hops: row.hops + 1 };
  const nested = new Set(links.sitemaps);
  reading.links = links;
  reading.linkTo = (index) => (nested.has(index) ? sitemap : page);
  result.clickCost = 0;
}

function emptyResult(): Result {
  return {
    fetchedAt: Date.now(),
    elapsedMs: null,
    status: null,
    head: null,
    contentType: null,
    etag: null,
    lastModified: null,
    redirectId: null,
    canonicalId: null,
    clickCost: null,
    robots: null,
    page: null,
    links: null,
  };
}

function clickFrom({ id, depth }: UrlRow): IncomingLink {
  return { role: "page", depth: (depth ?? 0) + 1, parentId: id, hops: 0 };
}

/** Returns the outcome of a redirect that cannot be followed: "done" for `mailto:` and the like, or else "failed". */
function unfollowable(location: string, base: string): Outcome {
  const shown = clip(location, 200);
  return parseUrl(location, base) === null
    ? { state: "failed", reason: "http-error", rule: `it redirects to "${shown}", which is not a URL` }
    : { state: "done", reason: null, rule: `it redirects to ${shown}, which is not http(s)` };
}
