// The backend of a crawl on one machine: a crawl folder, or a temporary database.
import type { Cookies } from "../../fetch/cookies.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import type { CrawlBackend, HostStore, ResponseStore, SeedStore, UrlQueue } from "./backend.ts";
import type { Discovery } from "./discovery.ts";
import { GroupCommit } from "./group-commit.ts";
import { Recorder, type RecorderOptions } from "./recorder.ts";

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

type Write = GroupCommit["write"];

export function sqliteBackend(store: CrawlWriter, discovery: Discovery, options: SqliteBackendOptions): SqliteBackend {
  const group = new GroupCommit(store, options.savedCookies, options.onError);
  const recorder = new Recorder(store, discovery, options);
  const { write } = group;
  return {
    claim: (id) => store.markInFlight(id),
    commit: (row, result) =>
      write(() => ("state" in result ? store.urls.setOutcome(row.id, result) : recorder.record(row, result))),
    release(id) {
      store.clearInFlight(id);
      group.countPage();
    },
    flush: () => group.commit(),
    close: () => group.cancel(),
    queue: queueOf(store, discovery),
    seeds: seedStoreOf(store, discovery, write),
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
      for (const host of urls.pendingHosts()) listener(host);
    },
    fetchedCount: () => store.fetchedCount(),
    hasPending: () => store.reader.tally().counts.pending > 0,
  };
}

function seedStoreOf({ metadata, passes }: CrawlWriter, discovery: Discovery, write: Write): SeedStore {
  return {
    add: (url) => write(() => discovery.addSeed(url)),
    takeNew: () => discovery.takeNewSeeds(),
    widenScope: () => write(() => discovery.applyScope()),
    hasSitemapsOf: (origin) => metadata.get(`sitemaps ${origin}`) !== undefined,
    addSitemaps: (origin, named) =>
      write(() => {
        // If robots.txt was refused this time, the pages of its earlier sitemaps must not count as removed.
        const urls = named?.length ? named : [`${origin}/sitemap.xml`, ...passes.earlierSitemaps(origin)];
        for (const url of urls) discovery.addSitemap(url);
        if (named !== null) metadata.set(`sitemaps ${origin}`, true);
      }),
  };
}

function hostStoreOf({ metadata }: CrawlWriter, write: Write): HostStore {
  return {
    pause: (host, until) => write(() => metadata.pause(host, until)),
    hold: (hold) => write(() => metadata.hold(hold)),
    restore: () => write(() => metadata.releaseHosts(Date.now())),
    // Each run reads robots.txt afresh.
    robotsFiles: { get: () => undefined, set() {} },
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
