import type { Answer } from "../../fetch/exchange.ts";
import type { Failure } from "../../fetch/failure.ts";
import { redirectLocation } from "../../fetch/headers.ts";
import { parseMediaType } from "../../parse/media-type.ts";
import { hasDirective, robotsTagDirectives } from "../../parse/microsyntax.ts";
import { ReferenceList } from "../../parse/references.ts";
import type { Result } from "../../store/result-table.ts";
import { type Fate, skipped, type UrlRow } from "../../store/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { Identify } from "../../url/identity.ts";
import { parseUrl, targetOf } from "../../url/resolve.ts";
import { findByte, withWords } from "../../util/byte-writer.ts";
import { asBuffer } from "../../util/encodings.ts";
import { lazy } from "../../util/lazy.ts";
import { clip } from "../../util/text.ts";
import type { PageAnalysis } from "../analyze/analysis.ts";
import { clickKeysOf, LinkPacker, type PackedLinks } from "../analyze/link-packer.ts";
import { problemOf, type Visit } from "../visit/visit.ts";
import { skipActionLinks } from "./action-links.ts";
import { type Arrival, changesNothing, type Discovery } from "./discovery.ts";
import type { Redirects } from "./redirects.ts";
import { keepEarlier } from "./refresh.ts";
import type { Traps } from "./traps.ts";

export interface RecorderParts {
  store: CrawlWriter;
  discovery: Discovery;
  redirects: Redirects;
  /** Null with `--follow-traps`. */
  traps: Traps | null;
  identify: Identify;
  agent: string;
  ignoreRobots: boolean;
  isRefresh: boolean;
}

const RESOURCE = skipped("resource", "files that a page loads are recorded, not fetched");
const CANONICAL_ONLY = skipped("not-linked", "named as a canonical URL, but no link leads to it");
const NOFOLLOW = skipped("nofollow", "linked only from pages that say nofollow");
const NO_SITEMAP = skipped("no-sitemap", "the site has no sitemap at the usual place");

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

/** Writes the last try at a URL into the store: its fate, its result, its links and the URLs that they lead to. */
export class Recorder {
  readonly #parts: RecorderParts;
  readonly #references = new ReferenceList();
  readonly #packer: LinkPacker;

  constructor(parts: RecorderParts) {
    this.#parts = parts;
    this.#packer = new LinkPacker(parts.identify);
  }

  /** Call inside one `store.write`. */
  record(row: UrlRow, visit: Visit): void {
    if (this.#parts.isRefresh && keepEarlier(this.#parts, row, visit)) return;
    if (visit.result.ok) this.#recordAnswer(row, visit.result, visit.analysis);
    else this.#recordFailure(row, visit.result);
  }

  #recordFailure(row: UrlRow, { reason, cause }: Failure): void {
    const { urls, results } = this.#parts.store;
    if (reason === "private-address") {
      urls.setFate(row.id, skipped(reason, cause));
      return;
    }
    results.insert(row.id, emptyResult());
    urls.finish(row.id, { state: "failed", reason, rule: cause }, row.role !== "sitemap");
  }

  #recordAnswer(row: UrlRow, answer: Answer, analysis: Visit["analysis"]): void {
    const { store, redirects, agent } = this.#parts;
    const { status, headers } = answer;
    const location = redirectLocation(answer);
    const isGuess = row.role === "sitemap" && targetOf(row.url) === "/sitemap.xml";
    if (isGuess && analysis?.kind !== "sitemap" && location === null && status < 500 && status !== 429) {
      store.results.remove(row.id);
      store.urls.finish(row.id, NO_SITEMAP, false);
      return;
    }
    const result = emptyResult();
    result.elapsedMs = Math.round(answer.elapsedMs);
    result.status = status;
    result.contentType =
      parseMediaType(headers.joined("content-type")).essence ?? (analysis?.kind === "page" ? "text/html" : null);
    result.etag = headers.first("etag");
    result.lastModified = headers.first("last-modified");
    result.robots =
      headers
        .all("x-robots-tag")
        .flatMap((header) => robotsTagDirectives(header, agent))
        .join(", ") || null;
    let fate: Fate = {
      state: "done",
      reason: null,
      rule: analysis !== null && "note" in analysis ? analysis.note : null,
    };
    if (analysis?.kind === "page") {
      this.#enterPage(row, analysis, result);
    } else if (analysis?.kind === "sitemap") {
      this.#enterSitemap(row, analysis.links, result);
    } else if (location !== null) {
      this.#references.clear().add(location, "redirect");
      const links = this.#packer.pack(this.#references, { base: row.url, encoding: "utf-8", budget: Infinity });
      this.#enterLinks(row, links, result, () => null);
      if (links.redirect === null) fate = unfollowable(location, row.url);
    } else if (status >= 400) {
      fate = { state: "failed", reason: "http-error", rule: problemOf(answer) };
    }
    store.results.insert(row.id, result);
    const isSitemap = analysis?.kind === "sitemap" || (row.role === "sitemap" && result.page === null);
    store.urls.finish(row.id, fate, result.redirectId === null && !isSitemap);
    if (result.redirectId !== null) redirects.settle(row, result.redirectId);
  }

  #enterPage(row: UrlRow, { page, links, prints, robots, actions }: PageAnalysis, result: Result): void {
    const { traps, ignoreRobots } = this.#parts;
    result.robots = [robots, result.robots].filter(Boolean).join(", ") || null;
    const isFollowed = ignoreRobots || !hasDirective(result.robots, "nofollow");
    const arrival: Arrival = { role: "page", depth: (row.depth ?? 0) + 1, parentId: row.id, hops: 0 };
    if (traps !== null) {
      const isStale = traps.isStale(row, prints, () => clickKeysOf(links));
      const echoFate = lazy(() => traps.echoFate(row, page.hash));
      arrival.isStale = isStale;
      arrival.trailOf = (key) => traps.trailOf(row, isStale, key);
      arrival.veto = (url) => (url.length > row.url.length ? echoFate() : null);
    }
    const ids = this.#enterLinks(row, links, result, () => (isFollowed ? arrival : null));
    skipActionLinks(this.#parts.store, this.#parts.identify, row.id, actions);
    result.clickCost = isFollowed ? 1 : null;
    result.page = page;
    result.canonicalId = links.canonical === null ? null : (ids[links.canonical.index] as number);
  }

  #enterSitemap(row: UrlRow, links: PackedLinks, result: Result): void {
    const page: Arrival = { role: "page", depth: row.depth ?? 0, parentId: row.id, hops: 0 };
    const sitemap: Arrival = { ...page, role: "sitemap", hops: row.hops + 1 };
    const nested = new Set(links.sitemaps);
    this.#enterLinks(row, links, result, (index) => (nested.has(index) ? sitemap : page));
    result.clickCost = 0;
  }

  /** Gives every target an id. `arrivalOf` says how a clickable one is reached, or null if it may not be followed. */
  #enterLinks(row: UrlRow, links: PackedLinks, result: Result, arrivalOf: (index: number) => Arrival | null): number[] {
    const { store, discovery, redirects, identify } = this.#parts;
    const { spellings, clicks, details, redirect, canonical } = links;
    const keys = withWords(asBuffer(links.keys));
    // First, since a seed's redirect widens the scope that the page's links are judged by.
    if (redirect !== null) result.redirectId = redirects.enter(row, identify(redirect.url), redirect.url);
    const ids: number[] = [];
    for (let start = 0, end = 0; start < keys.bytes.length; start = end + 1) {
      end = findByte(keys, LINE_FEED, start, keys.bytes.length);
      const index = ids.length;
      const arrival = index < clicks ? arrivalOf(index) : null;
      const seen = store.urls.findCached(keys, start, end);
      if (index === redirect?.index) {
        ids.push(result.redirectId as number);
      } else if (seen !== undefined && (arrival === null || changesNothing(seen, arrival))) {
        ids.push(seen.id);
      } else {
        const key = keys.bytes.toString("latin1", start, end);
        const url = spellings?.get(index) ?? key;
        const unfollowed = index < clicks ? NOFOLLOW : index === canonical?.index ? CANONICAL_ONLY : RESOURCE;
        ids.push(arrival === null ? discovery.mention(key, url, unfollowed) : discovery.follow(key, url, arrival));
      }
    }
    result.links = { ids, clicks, details };
    return ids;
  }
}

/** A redirect to `mailto:` or an app is a working link; one to no URL at all is a broken one. */
function unfollowable(location: string, base: string): Fate {
  const shown = clip(location, 200);
  return parseUrl(location, base) === null
    ? { state: "failed", reason: "http-error", rule: `it redirects to "${shown}", which is not a URL` }
    : { state: "done", reason: null, rule: `it redirects to ${shown}, which is not http(s)` };
}
