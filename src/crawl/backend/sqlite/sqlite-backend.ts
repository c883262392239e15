import type { Cookies } from "../../../fetch/identity/cookies.ts";
import type { CrawlWriter } from "../../../store/writer.ts";
import { hostOf } from "../../../url/resolve.ts";
import type { CrawlBackend, HostStore, LocalState, ResponseStore, UrlQueue } from "../backend.ts";
import { Deliveries, type DeliveryLoop } from "./deliveries.ts";
import type { Discovery } from "./discovery.ts";
import { GroupCommit } from "./group-commit.ts";
import { Recorder, type RecorderOptions } from "./recorder.ts";

export interface SqliteBackend extends CrawlBackend, LocalState {
  /** Unblocks the hosts that the last run stopped crawling. Returns the `Retry-After` pauses that are still running. */
  restoreHosts(): Array<{ host: string; until: number }>;
  readonly deliveries: Deliveries;
  /** Cancels the timer of the next commit. It does not close the store. */
  close(): void;
}

export interface SqliteBackendOptions extends RecorderOptions {
  savedCookies: Cookies | null;
  /** The crawl loop. Its `fail` method is called if a background commit fails. */
  loop: DeliveryLoop;
}

/** A stored robots.txt is reused for this long. RFC 9309 allows 24 hours, but the in-memory cache adds to the age. */
const ROBOTS_MAX_AGE_MS = 6 * 60 * 60 * 1000;

type Write = GroupCommit["write"];

export function sqliteBackend(store: CrawlWriter, discovery: Discovery, options: SqliteBackendOptions): SqliteBackend {
  const group = new GroupCommit(store, options.savedCookies, (error) => options.loop.fail(error));
  const recorder = new Recorder(store, discovery, options);
  const { write } = group;
  const { deferrals } = discovery;
  const { urls, results, metadata, reader } = store;
  return {
    commit: (row, result) =>
      write(() => {
        if ("state" in result) urls.setOutcome(row.id, result);
        else if (deferrals === null) recorder.record(row, result);
        else deferrals.learnFrom(row, () => recorder.record(row, result));
        if (row.role === "sitemap") discovery.continueSitemapSearch(row);
      }),
    queue: queueOf(store, discovery),
    seeds: {
      add: (url) => write(() => discovery.addSeed(url)),
      nextFetched: () => discovery.seeds.nextFetched(),
      addSitemaps: (origin, named) => write(() => discovery.beginSitemapSearch(origin, named)),
    },
    hosts: hostStoreOf(store, write),
    responses: responseStoreOf(store, discovery, write),
    inFlight: {
      mark: (id) => store.markInFlight(id),
      clear(id) {
        store.clearInFlight(id);
        group.countPage();
      },
      flush: () => group.commit(),
    },
    storedHosts: {
      pendingSeedHosts: () => urls.pendingSeedHosts(),
      pendingHosts: () => urls.pendingHosts(),
      isHeld: (host) => metadata.isHeld(host),
    },
    whole: {
      fetchedCount: () => store.fetchedCount(),
      fetchedCountAt: (host) => store.fetchedCountAt(host),
      hasPending: () => reader.tally().counts.pending > 0,
      giveUp: (row) => deferrals?.giveUp(row) ?? null,
      widenScope: () => write(() => discovery.applyScope()),
    },
    history: {
      earlierResult: (id) => results.earlier(id),
      hasSoughtSitemaps: (origin) => metadata.get(`sitemaps ${origin}`) !== undefined,
    },
    restoreHosts: () =>
      write(() => {
        // Each run reads robots.txt afresh.
        metadata.forgetRobotsFiles();
        return metadata.releaseHosts(Date.now());
      }),
    deliveries: new Deliveries(store, discovery, group, options.loop),
    close: () => group.cancel(),
  };
}

function queueOf({ urls, reader }: CrawlWriter, { deferrals }: Discovery): UrlQueue {
  return {
    rerouteCount: () => urls.rerouteCount,
    pending: (host, max) => urls.pending(host, max),
    get: (id) => urls.get(id),
    routeTo: (row) => urls.routeTo(row),
    isLinkedFromOwnHost: ({ id, parentId, host }) =>
      (parentId !== null && urls.get(parentId).host === host) ||
      reader.referrersOf(id).some((url) => hostOf(url) === host),
    defer: (row) => deferrals?.defer(row) ?? false,
  };
}

function hostStoreOf({ metadata }: CrawlWriter, write: Write): HostStore {
  return {
    pause: (host, until) => write(() => metadata.pause(host, until)),
    hold: (hold) => write(() => metadata.hold(hold)),
    robotsFiles: {
      get: (origin) => metadata.robotsFile(origin, Date.now() - ROBOTS_MAX_AGE_MS),
      set: (origin, file) => write(() => metadata.setRobotsFile(origin, file)),
    },
  };
}

function responseStoreOf({ urls, results, reader }: CrawlWriter, discovery: Discovery, write: Write): ResponseStore {
  return {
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
