/**
 * The storage backend of one worker in a shared crawl. It holds only the URLs that the server has assigned to the
 * worker, and keeps their outcomes until commit-loop.ts sends them. The server decides which URLs are fetched next.
 */
import type { CrawlBackend, HostStore, ResponseStore, SeedStore, UrlQueue } from "../../crawl/backend/backend.ts";
import type { Visit } from "../../crawl/content/visit.ts";
import { type IncomingLink, NAMED_SITEMAP, typedSeed } from "../../crawl/discovery/incoming-link.ts";
import { firstSitemaps } from "../../crawl/discovery/sitemap-search.ts";
import { actionOutcome } from "../../crawl/rules/actions.ts";
import type { PortableUrl } from "../../store/copier.ts";
import { unpackBody } from "../../store/folder/bodies.ts";
import { type Outcome, PENDING, type UrlRow } from "../../store/rows/url-row.ts";
import { UNREACHED } from "../../store/tables/seen-cache.ts";
import { hostOf } from "../../url/resolve.ts";
import type { LeaseReceipt, LeaseUpdate, RecordedResponse } from "../store/commit/batch.ts";
import { type FoundUrl, followedUrl } from "../store/commit/found-url.ts";
import type { HeldUrl, Lease } from "./lease.ts";
import { PageRecorder, type RecordingRules } from "./page-recorder.ts";
import { RecentPages } from "./recent-pages.ts";

/** A dummy row that stands in for a URL that is no longer assigned to this worker. */
const GONE = { ...PENDING, host: "" } as UrlRow;

export class SharedBackend implements CrawlBackend {
  readonly leases = new Map<string, Lease>();
  /** These sitemaps and seeds have not been sent to the server yet. */
  readonly found: FoundUrl[] = [];
  readonly recent = new RecentPages();
  onChange: (lease: Lease) => void = () => {};
  readonly #rules: RecordingRules;
  readonly #recorder: PageRecorder;
  readonly #leasesByUrl = new Map<number, Lease>();
  /** The final URLs of seeds that redirected, queued for a sitemap search. It is null without `--sitemaps`. */
  readonly #seedEnds: string[] | null;
  #withdrawalCount = 0;

  constructor(rules: RecordingRules, seeksSitemaps: boolean) {
    this.#rules = rules;
    this.#recorder = new PageRecorder(rules, this.recent);
    this.#seedEnds = seeksSitemaps ? [] : null;
  }

  get hasUnsoughtSeed(): boolean {
    return (this.#seedEnds?.length ?? 0) > 0;
  }

  commit({ id }: UrlRow, result: Visit | Outcome): void {
    const lease = this.#leasesByUrl.get(id);
    const before = lease?.urls.get(id)?.row;
    if (lease === undefined || before === undefined) return;
    const { row, response } =
      "state" in result
        ? { row: { ...before, ...result }, response: null }
        : this.#recorder.record(lease, before, result);
    if (this.#seedEnds !== null && row.hops > 0 && row.covers !== before.covers) {
      this.#seedEnds.push(row.url);
      lease.isSeekingSitemaps = true;
    }
    lease.hasProgressed = true;
    this.#change(id, () => ({ row, response, isFinished: true }));
    if (response !== null) this.#skipActions(id, response);
  }

  accept(lease: Lease, sent: LeaseUpdate, receipt: LeaseReceipt, now: number): void {
    for (const { id } of lease.accept(sent, receipt, now)) this.#leasesByUrl.delete(id);
    for (const [family, snapshot] of Object.entries(receipt.start?.memory?.traps ?? {}))
      this.#rules.traps?.restore(family, snapshot);
    for (const row of receipt.granted) {
      const { id, key, depth, staleStreak } = row;
      this.#leasesByUrl.set(id, lease);
      this.recent.seen.set(key, { id, depth: depth ?? UNREACHED, hasStaleStreak: staleStreak > 0 });
      if (row.role === "seed") this.#rules.scope.addSeed(row);
    }
    if (sent.stage !== "end") return;
    for (const id of lease.urls.keys()) this.#leasesByUrl.delete(id);
    this.leases.delete(lease.host);
  }

  /** Drops a URL that the server has taken back from this worker, unless the URL is already finished. */
  withdraw(id: number): void {
    const lease = this.#leasesByUrl.get(id);
    if (lease === undefined || lease.urls.get(id)?.isFinished) return;
    lease.urls.delete(id);
    this.#leasesByUrl.delete(id);
    this.#withdrawalCount++;
  }

  readonly queue: UrlQueue = {
    rerouteCount: () => this.#withdrawalCount,
    pending: (host, most) => this.leases.get(host)?.pending(most) ?? [],
    get: (id) => this.#held(id)?.row ?? this.#stored(id) ?? GONE,
    routeTo: ({ id }) => this.#held(id)?.row.route ?? [],
    isLinkedFromOwnHost: (row) =>
      this.queue
        .routeTo(row)
        .slice(-1)
        .some((url) => hostOf(url) === row.host),
    defer: (claimed) => {
      const deferral = this.#rules.patterns?.lateDeferralOf(claimed) ?? 0;
      if (deferral > 0) this.#change(claimed.id, ({ row }) => ({ row: { ...row, deferral }, isFinished: true }));
      return deferral > 0;
    },
  };

  readonly seeds: SeedStore = {
    add: (url) => this.#addFound(url, typedSeed(false)),
    nextFetched: () => this.#seedEnds?.shift(),
    addSitemaps: (origin, named) => {
      for (const url of firstSitemaps(origin, named ?? [], this.#rules.scope)) this.#addFound(url, NAMED_SITEMAP);
    },
  };

  readonly hosts: HostStore = {
    pause: (host, until) => this.#updateLease(host, ({ news }) => Object.assign(news, { pausedUntil: until })),
    hold: (hold) => this.#updateLease(hold.host, (lease) => lease.hold(hold)),
    robotsFiles: {
      get: (origin) => this.#leaseAt(origin)?.robotsFiles.get(origin),
      set: (origin, file) => this.#leaseAt(origin)?.addRobotsFile(origin, file),
    },
  };

  readonly responses: ResponseStore = {
    body: (id) => {
      const stored = [...this.leases.values()].find(({ canaryBody }) => canaryBody?.id === id)?.canaryBody;
      return this.recent.body(id) ?? (stored ? { bytes: unpackBody(stored.packed), encoding: "utf-8" } : null);
    },
    workingPage: (origin) => this.#leaseAt(origin)?.memory.canary ?? undefined,
    workingPagesAround: (url) => [this.#leaseAt(url)?.memory.canary ?? []].flat(),
    addFailedAttempt: (id, cause, isRetried) =>
      this.#change(id, ({ row }) => {
        const failures = [...row.failures, { at: Date.now(), cause }];
        return { row: { ...row, failures, attempts: row.attempts + Number(isRetried) } };
      }),
    setSuspect: (id, isSuspect) => this.#change(id, () => ({ isSuspect })),
    requeue: (id, isRevisit) => {
      const before = this.#held(id)?.row ?? this.#stored(id);
      const lease = before && this.leases.get(before.host);
      if (before === undefined || lease === undefined) return;
      const row = { ...before, ...PENDING, isCounted: false, revisits: before.revisits + Number(isRevisit) };
      this.#leasesByUrl.set(id, lease);
      lease.urls.set(id, { row, response: null, isFinished: true, isSuspect: false });
      this.onChange(lease);
    },
  };

  #held(id: number): HeldUrl | undefined {
    return this.#leasesByUrl.get(id)?.urls.get(id);
  }

  /** Returns a URL that this worker has fetched and already sent to the server. */
  #stored(id: number): PortableUrl | undefined {
    return this.recent.row(id);
  }

  #leaseAt(url: string): Lease | undefined {
    return this.leases.get(hostOf(`${url}/`));
  }

  #change(id: number, changesTo: (url: HeldUrl) => Partial<HeldUrl>): void {
    const lease = this.#leasesByUrl.get(id);
    const url = lease?.urls.get(id);
    if (lease === undefined || url === undefined) return;
    lease.urls.set(id, { ...url, ...changesTo(url) });
    this.onChange(lease);
  }

  #updateLease(host: string, change: (lease: Lease) => void): void {
    const lease = this.leases.get(host);
    if (lease === undefined) return;
    change(lease);
    this.onChange(lease);
  }

  #addFound(url: string, link: IncomingLink): void {
    this.found.push(followedUrl({ key: this.#rules.identify(url), url }, link, this.#rules.links));
  }

  /** Marks the targets of unsafe links, such as "Delete", as skipped, before this worker can request them. */
  #skipActions(pageId: number, { targets, actions }: RecordedResponse): void {
    for (const [index, link] of actions) {
      const target = targets[index];
      const held = this.#held((typeof target === "object" ? this.recent.seen.get(target.key)?.id : target) ?? 0);
      const outcome = held && !held.isFinished ? actionOutcome(link, pageId, held.row) : null;
      if (held && outcome) this.#change(held.row.id, ({ row }) => ({ row: { ...row, ...outcome }, isFinished: true }));
    }
  }
}
