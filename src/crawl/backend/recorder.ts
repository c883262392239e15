import type { HttpResponse } from "../../fetch/exchange.ts";
import { type Failure, isRefusal } from "../../fetch/failure.ts";
import { redirectLocation } from "../../fetch/headers.ts";
import { parseMediaType } from "../../parse/media-type.ts";
import { hasDirective, robotsTagDirectives } from "../../parse/microsyntax.ts";
import { ReferenceList } from "../../parse/references.ts";
import type { Result } from "../../store/result-table.ts";
import { type Outcome, skipped, type UrlRow } from "../../store/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { parseUrl } from "../../url/resolve.ts";
import type { Scope } from "../../url/scope.ts";
import { findByte, withWords } from "../../util/byte-writer.ts";
import { asBuffer } from "../../util/encodings.ts";
import { lazy } from "../../util/lazy.ts";
import { clip } from "../../util/text.ts";
import type { ParsedPage } from "../content/content.ts";
import { clickKeysOf, LinkPacker, type PackedLinks } from "../content/link-packer.ts";
import type { Visit } from "../content/visit.ts";
import { problemOf } from "../request.ts";
import { isUsualPlace } from "../rules/sitemap-places.ts";
import { type CrawlGraph, repeatedBodyOutcome, type TrapDetector, trapStateOf } from "../rules/traps.ts";
import { skipActionLinks } from "./action-links.ts";
import { changesNothing, type Discovery, type IncomingLink } from "./discovery.ts";
import { Redirects } from "./redirects.ts";
import { keepEarlier } from "./refresh.ts";

export interface RecorderOptions {
  scope: Scope;
  /** Null with `--follow-traps`. */
  traps: TrapDetector | null;
  /** The name that `X-Robots-Tag` headers may address. */
  agent: string;
  ignoreRobots: boolean;
  hasCookiesFor(url: string): boolean;
}

const RESOURCE = skipped("resource", "files that a page loads are recorded, not fetched");
const CANONICAL_ONLY = skipped("not-linked", "named as a canonical URL, but no link leads to it");
const NOFOLLOW = skipped("nofollow", "linked only from pages that say nofollow");
const NO_SITEMAP = skipped("no-sitemap", "the site has no sitemap at this usual place");

const LINE_FEED = 0x0a;

function emptyResult(): Result {
  return {
    fetchedAt: Date.now(),
    elapsedMs: null,
    status: null,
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

/** Writes a URL's final response into the store: its outcome, its result, its links and the URLs that they lead to. */
export class Recorder {
  readonly #store: CrawlWriter;
  readonly #discovery: Discovery;
  readonly #options: RecorderOptions;
  readonly #redirects: Redirects;
  readonly #graph: CrawlGraph;
  readonly #isRefresh: boolean;
  readonly #references = new ReferenceList();
  readonly #packer: LinkPacker;

  constructor(store: CrawlWriter, discovery: Discovery, options: RecorderOptions) {
    const { urls, results } = store;
    this.#store = store;
    this.#discovery = discovery;
    this.#options = options;
    this.#redirects = new Redirects(store, discovery, options.hasCookiesFor);
    this.#isRefresh = store.metadata.passes().latest > 1;
    this.#packer = new LinkPacker(discovery.identify);
    this.#graph = {
      isKnown: (key) => urls.find(key) !== undefined,
      row: (id) => urls.get(id),
      hashOf: (id) => results.hashOf(id),
      hasBody: (hash) => results.hasBody(hash),
    };
  }

  /** Call it inside one `store.write`. */
  record(row: UrlRow, visit: Visit): void {
    if (row.role === "seed") this.#discovery.seeds.learnFrom(row, visit);
    if (this.#isRefresh && keepEarlier(this.#store, this.#discovery, row, visit)) return;
    if (visit.result.ok) this.#recordResponse(row, visit.result, visit);
    else this.#recordFailure(row, visit.result);
  }

  #recordFailure(row: UrlRow, failure: Failure): void {
    const { urls, results } = this.#store;
    const { reason, cause } = failure;
    if (isRefusal(failure)) {
      urls.setOutcome(row.id, skipped(reason, cause));
      return;
    }
    results.insert(row.id, emptyResult());
    urls.finish(row.id, { state: "failed", reason, rule: cause }, row.role !== "sitemap");
  }

  #recordResponse(row: UrlRow, response: HttpResponse, { content, links: hookLinks }: Visit): void {
    const { urls, results } = this.#store;
    const { status } = response;
    const location = redirectLocation(response);
    const isGuess = row.role === "sitemap" && isUsualPlace(row.url, this.#options.scope);
    if (isGuess && content?.kind !== "sitemap" && location === null && status < 500 && status !== 429) {
      results.remove(row.id);
      urls.finish(row.id, NO_SITEMAP, false);
      return;
    }
    const result = this.#resultOf(response, content?.kind === "page");
    let outcome: Outcome = {
      state: "done",
      reason: null,
      rule: content !== null && "note" in content ? content.note : null,
    };
    if (content?.kind === "page") {
      this.#addPage(row, content, result);
    } else if (content?.kind === "sitemap") {
      this.#addSitemap(row, content.links, result);
    } else {
      this.#addOther(row, location, [...(content?.links ?? []), ...hookLinks], result);
      if (location !== null && result.redirectId === null) outcome = unfollowable(location, row.url);
      if (status >= 400) outcome = { state: "failed", reason: "http-error", rule: problemOf(response) };
    }
    results.insert(row.id, result);
    const isSitemap = content?.kind === "sitemap" || (row.role === "sitemap" && result.page === null);
    urls.finish(row.id, outcome, result.redirectId === null && !isSitemap);
    if (result.redirectId !== null) this.#redirects.checkChain(row, result.redirectId);
  }

  #resultOf({ status, headers, elapsedMs }: HttpResponse, isPage: boolean): Result {
    const result = emptyResult();
    const directives = headers
      .all("x-robots-tag")
      .flatMap((header) => robotsTagDirectives(header, this.#options.agent));
    result.elapsedMs = Math.round(elapsedMs);
    result.status = status;
    result.contentType = parseMediaType(headers.joined("content-type")).essence ?? (isPage ? "text/html" : null);
    result.etag = headers.first("etag");
    result.lastModified = headers.first("last-modified");
    result.robots = directives.join(", ") || null;
    return result;
  }

  #addPage(row: UrlRow, { page, links, fingerprints, robots, actions }: ParsedPage, result: Result): void {
    const { traps, ignoreRobots } = this.#options;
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
    const ids = this.#addLinks(row, links, result, () => (isFollowed ? link : null));
    skipActionLinks(this.#store, this.#discovery.identify, row.id, actions);
    result.clickCost = isFollowed ? 1 : null;
    result.page = page;
    result.canonicalId = links.canonical === null ? null : (ids[links.canonical.index] as number);
  }

  #addSitemap(row: UrlRow, links: PackedLinks, result: Result): void {
    const page: IncomingLink = { role: "page", depth: row.depth ?? 0, parentId: row.id, hops: 0 };
    const sitemap: IncomingLink = { ...page, role: "sitemap", hops: row.hops + 1 };
    const nested = new Set(links.sitemaps);
    this.#addLinks(row, links, result, (index) => (nested.has(index) ? sitemap : page));
    result.clickCost = 0;
  }

  /** A response that is neither a page nor a sitemap may still redirect, or have links that a hook or a handler found. */
  #addOther(row: UrlRow, location: string | null, hrefs: readonly string[], result: Result): void {
    if (location === null && hrefs.length === 0) return;
    const references = this.#references.clear();
    if (location !== null) references.add(location, "redirect");
    for (const href of hrefs) references.add(href, "link");
    const links = this.#packer.pack(references, { base: row.url, encoding: "utf-8", budget: Infinity });
    const link = clickFrom(row);
    this.#addLinks(row, links, result, () => link);
    if (hrefs.length > 0) result.clickCost = 1;
  }

  /** Gives every target an id. `linkTo` gives the route to a clickable one, or null if it may not be followed. */
  #addLinks(row: UrlRow, links: PackedLinks, result: Result, linkTo: (index: number) => IncomingLink | null): number[] {
    const discovery = this.#discovery;
    const { urls } = this.#store;
    const { spellings, clicks, details, redirect, canonical } = links;
    const keys = withWords(asBuffer(links.keys));
    // The redirect comes first, so that its target is not taken for that of an ordinary link.
    if (redirect !== null)
      result.redirectId = this.#redirects.addTarget(row, discovery.identify(redirect.url), redirect.url);
    const ids: number[] = [];
    for (let start = 0, end = 0; start < keys.bytes.length; start = end + 1) {
      end = findByte(keys, LINE_FEED, start, keys.bytes.length);
      const index = ids.length;
      const link = index < clicks ? linkTo(index) : null;
      const seen = urls.findCached(keys, start, end);
      if (index === redirect?.index) {
        ids.push(result.redirectId as number);
      } else if (seen !== undefined && (link === null || changesNothing(seen, link))) {
        ids.push(seen.id);
      } else {
        const key = keys.bytes.toString("latin1", start, end);
        const url = spellings?.get(index) ?? key;
        const unfollowed = index < clicks ? NOFOLLOW : index === canonical?.index ? CANONICAL_ONLY : RESOURCE;
        ids.push(link === null ? discovery.mention(key, url, unfollowed) : discovery.follow(key, url, link));
      }
    }
    result.links = { ids, clicks, details };
    return ids;
  }
}

function clickFrom({ id, depth }: UrlRow): IncomingLink {
  return { role: "page", depth: (depth ?? 0) + 1, parentId: id, hops: 0 };
}

/** A redirect to `mailto:` or to an app is a working link. One to something that is no URL is a broken link. */
function unfollowable(location: string, base: string): Outcome {
  const shown = clip(location, 200);
  return parseUrl(location, base) === null
    ? { state: "failed", reason: "http-error", rule: `it redirects to "${shown}", which is not a URL` }
    : { state: "done", reason: null, rule: `it redirects to ${shown}, which is not http(s)` };
}
