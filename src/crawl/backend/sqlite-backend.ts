// The backend of a crawl on one machine: a crawl folder, or a temporary database.

import type { Cookies } from "../../fetch/identity/cookies.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { hostOf } from "../../url/resolve.ts";
import type { CrawlBackend, HostStore, ResponseStore, SeedStore, UrlQueue } from "./backend.ts";
import type { Discovery } from "./discovery.ts";
import { GroupCommit } from "./group-commit.ts";
import { Recorder, type RecorderOptions } from "./recorder.ts";
import { SitemapSearch } from "./sitemap-search.ts";

export interface SqliteBackend extends CrawlBackend {
  /** Stops committing. The store itself is closed by whoever opened it. */
  close(): void;
}

export interface SqliteBackendOptions extends RecorderOptions {
  /** The cookies to save with each commit, if any. */
  savedCookies: Cookies | null;
  /** Called when a commit in the background fails. */
  onError(error: unknown): void;
}

/** Well under the day for which a file may be used, since its time in memory is added to this. */
const ROBOTS_KEPT_MS = 6 * 60 * 60 * 1000;

type Write = GroupCommit["write"];

export function sqliteBackend(store: CrawlWriter, discovery: Discovery, options: SqliteBackendOptions): SqliteBackend {
  const group = new GroupCommit(store, options.savedCookies, options.onError);
  const recorder = new Recorder(store, discovery, options);
  const sitemaps = new SitemapSearch(store, discovery, options.scope);
  const { write } = group;
  const { deferrals } = discovery;
  return {
    claim: (id) => store.markInFlight(id),
    commit: (row, result) =>
      write(() => {
        if ("state" in result) store.urls.setOutcome(row.id, result);
        else if (deferrals === null) recorder.record(row, result);
        else deferrals.learnFrom(row, () => recorder.record(row, result));
        if (row.role === "sitemap") sitemaps.continueAfter(row);
      }),
    release(id) {
      store.clearInFlight(id);
      group.countPage();
    },
    flush: () => group.commit(),
    close: () => group.cancel(),
    queue: queueOf(store, discovery),
    seeds: seedStoreOf(discovery, sitemaps, write),
    hosts: hostStoreOf(store, write),
    responses: responseStoreOf(store, discovery, write),
  };
}

function queueOf(store: CrawlWriter, discovery: Discovery): UrlQueue {
  const { urls } = store;
  return {
    rerouteCount: () => urls.rerouteCount,
    pending: (host, most) => urls.pending(host, most),
    get: (id) => urls.get(id),
    subscribe(listener) {
      discovery.onPending = listener;
    },
    pendingSeedHosts: () => urls.pendingSeedHosts(),
    pendingHosts: () => urls.pendingHosts(),
    isHeld: (host) => store.metadata.isHeld(host),
    routeTo: (row) => urls.routeTo(row),
    isLinkedFromOwnHost: ({ id, parentId, host }) =>
      (parentId !== null && urls.get(parentId).host === host) ||
      store.reader.referrersOf(id).some((url) => hostOf(url) === host),
    defer: (row) => discovery.deferrals?.defer(row) ?? false,
    giveUp: (row) => discovery.deferrals?.giveUp(row) ?? null,
    fetchedCount: () => store.fetchedCount(),
    hasPending: () => store.reader.tally().counts.pending > 0,
  };
}

function seedStoreOf(discovery: Discovery, sitemaps: SitemapSearch, write: Write): SeedStore {
  return {
    add: (url) => write(() => discovery.addSeed(url)),
    nextFetched: () => discovery.seeds.nextFetched(),
    widenScope: () => write(() => discovery.applyScope()),
    hasSitemapsOf: (origin) => sitemaps.hasBegun(origin),
    addSitemaps: (origin, named) => write(() => sitemaps.begin(origin, named)),
  };
}

function hostStoreOf({ metadata }: CrawlWriter, write: Write): HostStore {
  return {
    pause: (host, until) => write(() => metadata.pause(host, until)),
    hold: (hold) => write(() => metadata.hold(hold)),
    restore: () =>
      write(() => {
        // Each run reads robots.txt afresh.
        metadata.forgetRobotsFiles();
        return metadata.releaseHosts(Date.now());
      }),
    robotsFiles: {
      get: (origin) => metadata.robotsFile(origin, Date.now() - ROBOTS_KEPT_MS),
      set: (origin, file) => write(() => metadata.setRobotsFile(origin, file)),
    },
  };
}

function responseStoreOf({ urls, results, reader }: CrawlWriter, discovery: Discovery, write: Write): ResponseStore {
  return {
    earlier: (id) => results.earlier(id),
    page(id) {
      const record = reader.record(id);
      return record?.state === "done" || record?.state === "failed" ? { ...record, links: reader.linksFrom(id) } : null;
    },
    body: (id) => reader.body(id),
    workingPage: (origin) => results.workingPage(origin),
    workingPagesAround: (url) => results.workingPagesAround(url),
    addFailedAttempt: (id, cause, isRetried) =>
      write(() => {
        results.addFailedAttempt(id, Date.now(), cause);
        if (isRetried) urls.increment(id, "attempts");
      }),
    setSuspect: (id, isSuspect) => write(() => urls.setSuspect(id, isSuspect)),
    requeue: (id, isRevisit) =>
      write(() => {
        if (isRevisit) urls.increment(id, "revisits");
        discovery.requeue(id);
      }),
  };
}
