/**
 * Stores an archive's responses as a crawl would have, with the same rules for links, redirects and depths.
 *
 * An archive names no seeds, and a page may come before any link to it. Such a page gets the very large depth
 * `UNLINKED_DEPTH`, which a later link lowers. A page that still has that depth at the end becomes a seed.
 */

import type { Capture } from "../../archive/captures.ts";
import { isTransient } from "../../fetch/http/headers.ts";
import type { Settings } from "../../options/resolve.ts";
import { seedSourceOf } from "../../store/queries/seeds.ts";
import { NO_TRAP_STATE, PENDING, skipped, type UrlRow } from "../../store/rows/url-row.ts";
import { type ArchiveTables, UNLINKED_DEPTH } from "../../store/tables/archive-tables.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { createIdentify } from "../../url/identity.ts";
import { Scope } from "../../url/scope.ts";
import { Discovery } from "../backend/sqlite/discovery.ts";
import { Recorder } from "../backend/sqlite/recorder.ts";
import { redirectTarget, type Visit } from "../content/visit.ts";

export const AGENT = "sitewalk";
const NOT_ARCHIVED = skipped("not-archived", "the archive has no response for it");
const ASSET_NOT_ARCHIVED = skipped("resource", "a page loads it, and the archive has no response for it");

export class CaptureStore {
  readonly #store: CrawlWriter;
  readonly #tables: ArchiveTables;
  readonly #discovery: Discovery;
  readonly #recorder: Recorder;

  constructor(store: CrawlWriter, settings: Settings) {
    const scope = new Scope(settings, seedSourceOf(store.reader));
    const rules = { scope, followTraps: true, hasCredentials: false, avoidsActions: false, priority: [] };
    const identify = createIdentify(settings.ignoreParams);
    this.#store = store;
    this.#tables = store.archiveTables();
    this.#discovery = new Discovery(store, rules, { identify, patterns: null, isOffline: true });
    const options = { scope, traps: null, agent: AGENT, ignoreRobots: true, hasCookiesFor: () => false };
    this.#recorder = new Recorder(store, this.#discovery, options);
  }

  idOf(url: string): number | undefined {
    return this.#store.urls.find(this.#discovery.identify(url))?.id;
  }

  /** Stores a response and returns the URL's id. Returns null if an earlier response is kept, or the redirects loop. */
  add({ url, date }: Capture, visit: Visit, note: string | null): number | null {
    const { urls } = this.#store;
    const known = this.idOf(url);
    if (known !== undefined && !this.#replaces(known, date, visit)) return null;
    const row = this.#rowFor(url, known, visit);
    this.#recorder.record(row, visit);
    const { state, reason, rule } = urls.get(row.id);
    if (note !== null && state === "done") urls.setRule(row.id, rule === null ? note : `${note}; ${rule}`);
    return reason === "redirect-loop" ? null : row.id;
  }

  /** Sets `note` on the URL's record if the given capture is newer than the response that is stored for the URL. */
  noteIfLater({ url, date }: Capture, note: string): void {
    const id = this.idOf(url) ?? 0;
    if ((this.#tables.captureOf(id)?.fetchedAt ?? Infinity) < date) this.#store.urls.setRule(id, note);
  }

  /** Chooses the remaining seeds, and marks the URLs that the archives lack as skipped. */
  finish(): void {
    const { urls, reader } = this.#store;
    // Pages and redirects that no seed leads to become seeds. If there is still no seed, any fetched URL is used.
    for (const kind of ["page", "redirect", "linkedPage"] as const)
      for (const { id } of this.#tables.unlinked(kind)) this.#seedIfUnlinked(id);
    const [other] = reader.lastSeedRecord() === undefined ? this.#tables.unlinked("fetched") : [];
    if (other !== undefined) this.#seedIfUnlinked(other.id);
    this.#discovery.applyScope();
    for (const { id } of this.#tables.unlinked("any")) urls.reroute({ ...urls.get(id), depth: null, parentId: null });
    for (const { id, role } of this.#tables.pending())
      urls.setOutcome(id, role === "asset" ? ASSET_NOT_ARCHIVED : NOT_ARCHIVED);
  }

  #seedIfUnlinked(id: number): void {
    const row = this.#store.urls.get(id);
    if ((row.depth ?? 0) < UNLINKED_DEPTH) return;
    this.#discovery.addSeed(row.url);
    this.#discovery.followAssets(this.#store.urls.get(id));
  }

  #rowFor(url: string, known: number | undefined, visit: Visit): UrlRow {
    const { urls, reader } = this.#store;
    const key = this.#discovery.identify(url);
    const isAsset = visit.content?.kind === "asset";
    const route = { role: isAsset ? "asset" : "page", depth: UNLINKED_DEPTH, parentId: null, hops: 0 } as const;
    const id = known ?? urls.insert(key, url, route, NO_TRAP_STATE, PENDING);
    const row = urls.get(id);
    if (row.url !== url) urls.rekey({ id, key, url }, key);
    if (row.depth === null) urls.reroute({ ...row, ...route });
    // The archive's first page or redirect becomes a seed, since crawlers fetch their seed first.
    const mayBeSeed = visit.content?.kind === "page" || redirectTarget(visit) !== null;
    if (known === undefined && mayBeSeed && reader.lastSeedRecord() === undefined) this.#discovery.addSeed(url);
    return urls.get(id);
  }

  /**
   * Returns whether a new response replaces the stored response. A body, a redirect or a permanent error wins over a
   * temporary error or a missing body. Otherwise the newer response wins.
   */
  #replaces(id: number, date: number, visit: Visit): boolean {
    const stored = this.#tables.captureOf(id);
    if (stored === undefined) return true;
    const [target, hasBody] = [redirectTarget(visit), visit.content !== null && visit.content.kind !== "other"];
    const status = visit.result.ok ? visit.result.status : null;
    const isFirm = hasBody || (target === null ? isDefinite(status) : this.idOf(target) !== id);
    const wasFirm =
      Boolean(stored.hasBody) ||
      (stored.isRedirect ? this.#store.results.redirectOf(id) !== id : isDefinite(stored.status));
    if (isFirm !== wasFirm) return isFirm;
    // WARC 1.0 dates are whole seconds. In a tie, the response with a body wins, since a redirect usually came first.
    return date > stored.fetchedAt || (date === stored.fetchedAt && hasBody && !stored.hasBody);
  }
}

function isDefinite(status: number | null): boolean {
  return status !== null && status >= 400 && !isTransient(status) && status !== 401 && status !== 403;
}
