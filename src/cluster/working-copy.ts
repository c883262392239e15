/**
 * The backend of a shared crawl, for one host lease. It keeps its part of the crawl in a temporary SQLite store, whose
 * changes the lease sends to PostgreSQL. Its queue holds only the URLs that the server has granted, since a URL that is
 * new to this copy may be known there.
 */
import type { CrawlBackend } from "../crawl/backend/backend.ts";
import { Discovery } from "../crawl/backend/discovery.ts";
import { type SqliteBackend, sqliteBackend } from "../crawl/backend/sqlite-backend.ts";
import { improved } from "../crawl/rules/depth.ts";
import { type Copier, type PortableUrl, resultOf } from "../store/copier.ts";
import { compareFetchOrder } from "../store/fetch-order.ts";
import { NO_TRAP_STATE, PENDING, type UrlRow } from "../store/url-row.ts";
import { CrawlWriter } from "../store/writer.ts";
import { createIdentify } from "../url/identity.ts";
import type { CrawlContext } from "./crawl-context.ts";
import type { Batch, Canary, GrantedUrl, LeaseStart } from "./lease-store.ts";

export class WorkingCopy {
  readonly backend: CrawlBackend;
  /** The lease is ending, and starts on no further URL. */
  isClosed = false;
  hasFetchedRobots = false;
  readonly #store = CrawlWriter.open(null);
  readonly #copier: Copier = this.#store.copier();
  readonly #local: SqliteBackend;
  readonly #host: string;
  readonly #rules: CrawlContext["rules"];
  /** This and the next two are keyed by this copy's ids. */
  readonly #sharedIds = new Map<number, number>();
  /** Every URL that was ever granted, with its attempts before that. */
  readonly #owned = new Map<number, Pick<PortableUrl, "attempts" | "failures">>();
  readonly #granted = new Set<number>();
  readonly #ownLinks = new Set<number>();
  readonly #newRobots: Batch["robots"] = [];
  #canaryId = 0;

  constructor(
    host: string,
    start: LeaseStart,
    { settings, rules, traps, patterns, network }: CrawlContext,
    onError: (error: unknown) => void,
  ) {
    this.#host = host;
    this.#rules = rules;
    this.#copier.trackChanges();
    if (start.canary !== null) this.#addCanary(start.canary);
    const identify = createIdentify(settings.ignoreParams);
    const discovery = new Discovery(this.#store, rules, { identify, patterns, isPartial: true });
    const local = sqliteBackend(this.#store, discovery, {
      scope: rules.scope,
      traps,
      agent: network.agent,
      ignoreRobots: settings.ignoreRobots,
      hasCookiesFor: (url) => network.cookies.headerFor(url) !== "",
      savedCookies: null,
      onError,
    });
    this.#local = local;
    this.backend = {
      ...local,
      queue: {
        ...local.queue,
        pending: (name, most) => (name === host ? this.#nextWaiting(most) : []),
        isLinkedFromOwnHost: ({ id }) => this.#ownLinks.has(id),
      },
      hosts: {
        ...local.hosts,
        robotsFiles: {
          get: (origin) => start.robots.find((entry) => entry.origin === origin)?.file,
          set: (origin, file) => {
            this.#newRobots.push({ origin, file: Buffer.from(file) });
            this.hasFetchedRobots = true;
          },
        },
      },
    };
  }

  /** The granted URLs that have no outcome yet. */
  get waitingCount(): number {
    return this.#waiting().length;
  }

  /** Takes in all the URLs that the lease holds now. */
  grant(urls: readonly GrantedUrl[]): void {
    const table = this.#store.urls;
    const held = new Set([...this.#granted].map((id) => this.#sharedIds.get(id)));
    for (const url of urls.filter(({ id }) => !held.has(id))) {
      const id = table.find(url.key)?.id ?? table.insert(url.key, url.url, { ...url, parentId: null }, url, PENDING);
      const own = table.get(id);
      // This copy may have found a shorter route while the commit was on its way.
      table.adopt({ ...(improved(url, own) ?? url), id, parentId: own.parentId });
      this.#store.requeue(id);
      this.#sharedIds.set(id, url.id);
      if (!this.#owned.has(id)) this.#owned.set(id, url);
      this.#granted.add(id);
      if (url.role === "seed") this.#rules.scope.addSeed(url);
      if (url.isOwnLink) this.#ownLinks.add(id);
    }
  }

  /** What has changed since the last call. A suspect response is left out until it is accepted or discarded. */
  takeChanges(): Omit<Batch, "hasCookiesFor" | "wanted"> {
    const { urls, metadata } = this.#store;
    const found: Batch["found"] = [];
    const routes: Batch["routes"] = [];
    const settled: Batch["settled"] = [];
    for (const id of this.#copier.takeChanged()) {
      if (id === this.#canaryId) continue;
      const row = urls.get(id);
      const before = this.#owned.get(id);
      const routed = { ...row, parentId: this.#sharedIds.get(row.parentId ?? 0) ?? null };
      if (before === undefined) {
        found.push(routed);
        continue;
      }
      routes.push([this.#sharedIds.get(id) as number, routed]);
      const { isSuspect, isCounted, attempts, failures } = this.#copier.historyOf(id);
      if (isSuspect || (row.state === "pending" && this.#granted.has(id))) continue;
      const history = { attempts: before.attempts + attempts, failures: [...before.failures, ...failures] };
      const stored = this.#copier.resultOf(id) ?? { result: null, packed: null };
      settled.push({ sharedId: this.#sharedIds.get(id) as number, url: { ...row, isCounted, ...history }, ...stored });
      this.#granted.delete(id);
    }
    return {
      found,
      routes,
      settled,
      sharedIds: this.#sharedIds,
      robots: this.#newRobots.splice(0),
      hold: metadata.holds().find(({ host }) => host === this.#host) ?? null,
      pauseMs: Math.max(0, metadata.pausedUntil(this.#host) - Date.now()),
    };
  }

  learnIds(found: readonly UrlRow[], sharedIds: readonly number[]): void {
    for (const [index, { id }] of found.entries()) this.#sharedIds.set(id, sharedIds[index] as number);
  }

  close(): void {
    this.#local.close();
    this.#store.close();
  }

  #waiting(): UrlRow[] {
    const rows = this.isClosed ? [] : [...this.#granted].map((id) => this.#store.urls.get(id));
    return rows.filter(({ state }) => state === "pending");
  }

  #nextWaiting(most: number): number[] {
    return this.#waiting()
      .sort(compareFetchOrder)
      .slice(0, most)
      .map(({ id }) => id);
  }

  /** Its key is one that no link has, so that it is kept apart from the crawl's URLs. */
  #addCanary({ url, result }: Canary): void {
    const route = { role: "page", depth: null, parentId: null, hops: 0 } as const;
    this.#canaryId = this.#store.urls.insert(`${url} canary`, url, route, NO_TRAP_STATE, { ...PENDING, state: "done" });
    this.#store.results.insert(this.#canaryId, resultOf(result, null));
  }
}
