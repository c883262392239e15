import type { Settings } from "../options/resolve.ts";
import { seedSourceOf } from "../store/queries/seeds.ts";
import { storageError } from "../store/sqlite/storage-error.ts";
import { type CrawlStatus, problemOfCrawl, readStatus } from "../store/status/status.ts";
import type { Tally } from "../store/status/tally.ts";
import type { StopReason } from "../store/tables/metadata.ts";
import { CrawlWriter } from "../store/writer.ts";
import { createIdentify } from "../url/identity.ts";
import { Scope } from "../url/scope.ts";
import { urlOfSeed } from "../url/seed.ts";
import { SitewalkError, usageError } from "../util/errors.ts";
import { formatDuration } from "../util/format.ts";
import { Discovery } from "./backend/sqlite/discovery.ts";
import { recover } from "./backend/sqlite/recovery.ts";
import { type SqliteBackend, sqliteBackend } from "./backend/sqlite/sqlite-backend.ts";
import { type Crawl, createCrawl } from "./crawl.ts";
import type { Emit } from "./events.ts";
import { Loop } from "./frontier/loop.ts";
import { RateLimiter } from "./frontier/rate-limiter.ts";
import { connectNetwork, identityOf, type Network } from "./network.ts";
import type { Consumer } from "./pipeline/commit.ts";
import { type CrawlPlan, checkAndRecordOwner, mergeAndRememberOptions, requireBrowser } from "./plan.ts";
import { Exhaustion } from "./rules/exhaustion.ts";
import { PatternYield } from "./rules/pattern-yield.ts";
import { TrapDetector } from "./rules/traps.ts";
import { checkSecrets, hasCredentials, keepsAnonymousPages } from "./secrets.ts";

export interface RunCallbacks {
  onEvent?: Emit | undefined;
  filter?: ((url: string) => boolean) | undefined;
  consumer?: Consumer | undefined;
}

export interface CrawlSummary extends CrawlStatus {
  limit: number;
  /** The counts for this run alone. `requests` includes retries and robots.txt. */
  run: { fetched: number; requests: number; elapsedMs: number };
  /** Explains why nothing could be fetched. It is null otherwise. */
  problem: string | null;
}

export interface Progress extends Tally {
  limit: number;
  /** The number of pages fetched in this run. */
  fetchedNow: number;
  /** What the crawl is waiting for, if the wait is long. */
  waiting: string | null;
}

const LONG_WAIT_MS = 2000;

export class CrawlRun {
  /** Settles when the run has ended, its results are stored and its database is closed. */
  readonly finished: Promise<CrawlSummary>;
  readonly #loop = new Loop();
  readonly #startedAt = this.#loop.now();
  readonly #store: CrawlWriter;
  readonly #settings: Settings;
  readonly #network: Network;
  readonly #backend: SqliteBackend;
  readonly #crawl: Crawl;
  readonly #fetchedBefore: number;
  #maxTimeTimer: NodeJS.Timeout | undefined;
  #isOutOfTime = false;

  /** Starts a run in `folder`, or in a temporary database if `folder` is null. */
  static start(plan: CrawlPlan, folder: string | null, callbacks: RunCallbacks): CrawlRun {
    const store = CrawlWriter.open(folder);
    try {
      return store.write(() => new CrawlRun(plan, store, callbacks));
    } catch (error) {
      store.close();
      throw storageError(error, folder ?? "the temporary folder");
    }
  }

  /** The constructor runs in one transaction, so a run that cannot start leaves the folder unchanged. */
  private constructor(
    plan: CrawlPlan,
    store: CrawlWriter,
    { onEvent: emit = () => {}, filter, consumer }: RunCallbacks,
  ) {
    const loop = this.#loop;
    const { metadata, folder } = store;
    checkAndRecordOwner(plan, metadata);
    const settings = mergeAndRememberOptions(plan.given, metadata);
    requireBrowser(plan, settings);
    if (settings.screenshots && folder === null)
      throw usageError('The option "screenshots" stores files. Name a folder for the crawl with "out".');
    if (settings.screenshots) metadata.set("hasScreenshots", true);
    if (settings.refresh) beginPassIfDue(store);
    const { hooks } = plan;
    const isSignedIn = hasCredentials(plan, store.reader);
    const avoidsActions = isSignedIn && !settings.followActions;

    const scope = new Scope({ ...settings, filter }, seedSourceOf(store.reader));
    const { followTraps, breadthFirst } = settings;
    const rules = { scope, followTraps, hasCredentials: isSignedIn, avoidsActions, priority: hooks.priority };
    const patterns = breadthFirst ? null : new PatternYield();
    const exhaustion = settings.exhaustive ? null : new Exhaustion();
    const discovery = new Discovery(store, rules, {
      identify: createIdentify(settings.ignoreParams),
      patterns,
      exhaustion,
    });
    const hasUserRules = filter !== undefined || hooks.onRequest.length + hooks.priority.length > 0;
    recover(store, discovery, settings, { avoidsActions, hasUserRules });
    for (const seed of plan.seeds) discovery.addSeed(urlOfSeed(seed, settings.render !== "never"), seed.guessedHttps);
    if (store.reader.lastSeedRecord() === undefined)
      throw usageError("There is nothing to crawl. Give a URL, or a file of them with --seeds.");
    const isPartlyAnonymous = keepsAnonymousPages(plan, store.reader);
    checkSecrets(plan, metadata, store.reader.tally().counts.pending > 0);
    const warn = (message: string): void => emit({ type: "warning", message });
    if (isPartlyAnonymous)
      warn("The pages already in this crawl were fetched without signing in. Add --refresh to fetch them again.");
    const network = connectNetwork(plan, settings, identityOf(plan, store.reader, "write"), warn);
    const { cookies, agent } = network;

    const traps = followTraps ? null : new TrapDetector();
    this.#backend = sqliteBackend(store, discovery, {
      scope,
      traps,
      agent,
      ignoreRobots: settings.ignoreRobots,
      hasCookiesFor: (url) => cookies.headerFor(url) !== "",
      savedCookies: cookies,
      hasConsumer: consumer !== undefined,
      loop,
    });
    this.#crawl = createCrawl(settings, this.#backend, network, loop, {
      scope,
      traps,
      storage: { folder, bodies: folder === null ? "none" : settings.bodies },
      createRateLimiter: rateLimitersFor(settings, store, loop.now()),
      emit,
      local: this.#backend,
      consumer: consumer && { take: consumer, deliver: (id, visit) => this.#backend.deliveries.begin(id, visit) },
    });
    const { frontier, holds } = this.#crawl;
    discovery.onPending = (host, rank) => frontier.announce(host, rank);
    holds.restore(this.#backend.restoreHosts());

    if (settings.assets) for (const row of store.urls.where("pendingAsset")) frontier.announce(row.host, row);
    metadata.set("startedAt", metadata.get("startedAt") ?? Date.now());
    metadata.set("stopped", null);
    this.#backend.inFlight.flush();
    if (settings.bodies === "files") store.prepareBodyFiles();
    this.#store = store;
    this.#settings = settings;
    this.#network = network;
    this.#fetchedBefore = store.fetchedCount();
    if (settings.maxTime > 0) this.#maxTimeTimer = setTimeout(this.#stopForTime, 1000 * settings.maxTime);
    this.finished = this.#finish();
    loop.start(this.#crawl.scheduler);
  }

  /** Stops the crawl after the requests in flight have finished and been stored. */
  stop(): void {
    this.#crawl.scheduler.stop();
    this.#loop.wake();
  }

  /** Drops the requests in flight; their URLs stay pending. */
  abort(): void {
    this.#isOutOfTime &&= this.#loop.hasEnded;
    this.#crawl.scheduler.stop();
    this.#loop.end();
  }

  readonly #stopForTime = (): void => {
    this.#isOutOfTime = !this.#crawl.scheduler.isStopping;
    this.stop();
  };

  /** Whether the run would now end by itself if the library's caller were done with its current page. */
  get isAtLastPage(): boolean {
    if (this.#loop.hasEnded || this.#backend.deliveries.isAcknowledgementRequired) return false;
    const { limit } = this.#settings;
    return !this.#backend.whole.hasPending() || (limit > 0 && this.#store.fetchedCount() >= limit);
  }

  progress(): Progress | null {
    if (this.#loop.hasEnded) return null;
    const tally = this.#store.reader.tally();
    const fetchedNow = tally.fetched - this.#fetchedBefore;
    return { ...tally, limit: this.#settings.limit, fetchedNow, waiting: longWaitOf(this.#crawl, this.#loop.now()) };
  }

  async #finish(): Promise<CrawlSummary> {
    const store = this.#store;
    let hasCrashed = false;
    try {
      await this.#loop.done;
      const reason = this.#stopReason();
      store.write(() => {
        store.metadata.set("stopped", {
          reason,
          at: Date.now(),
          isOutOfTime: this.#isOutOfTime,
          wasFruitless: store.fetchedCount() <= this.#fetchedBefore,
        });
        this.#backend.deliveries.finish();
        store.passes.finishRun(reason === "finished", this.#settings.keep);
      });
      this.#backend.inFlight.flush();
      // Body files become unused only when a page is fetched again: in a refresh, or after a session has expired.
      const mayHaveUnused = store.metadata.passes().latest > 1 || this.#network.hasCredentials;
      if (reason !== "interrupted" && mayHaveUnused) store.passes.removeUnusedFiles();
      return this.#summary();
    } catch (error) {
      const explained = storageError(error, store.folder ?? "the temporary folder");
      // An unexpected error may come from one of the pages in flight, so the next run treats it as a crash.
      hasCrashed = !(explained instanceof SitewalkError);
      throw explained;
    } finally {
      clearTimeout(this.#maxTimeTimer);
      this.#network.close();
      await this.#crawl.close();
      this.#backend.close();
      store.close(hasCrashed);
    }
  }

  #stopReason(): StopReason {
    const { scheduler } = this.#crawl;
    // A stopped run is never "finished", even with no pending URL: it may not have searched for sitemaps yet.
    if (scheduler.isStopping) return this.#isOutOfTime ? "limit" : "interrupted";
    if (scheduler.isAtLimit()) return "limit";
    return this.#backend.whole.hasPending() ? "held" : "finished";
  }

  #summary(): CrawlSummary {
    const { reader } = this.#store;
    const status = readStatus(reader, false);
    const run = {
      fetched: Math.max(0, status.fetched - this.#fetchedBefore),
      requests: this.#crawl.fetcher.requestCount,
      elapsedMs: Math.round(this.#loop.now() - this.#startedAt),
    };
    return { ...status, limit: this.#settings.limit, run, problem: problemOfCrawl(status, reader.lastSeedRecord()) };
  }
}

/** Begins a new refresh if the previous crawl or refresh is complete and at least one page has been fetched. */
function beginPassIfDue({ metadata, reader, passes }: CrawlWriter): void {
  const hasPages = metadata.passes().latest > 1 || reader.tally().succeeded > 0;
  if (hasPages && metadata.isPassOver()) passes.begin();
}

/** Returns a factory of rate limiters. In a resumed crawl, the first `--delay` is counted from the last run's end. */
function rateLimitersFor({ delay, jitter }: Settings, { metadata }: CrawlWriter, now: number): () => RateLimiter {
  const isResumed = metadata.get("startedAt") !== undefined;
  const lastRequestAt = now - (Date.now() - Math.min(metadata.get("stopped")?.at ?? Infinity, Date.now()));
  return () => {
    const rateLimiter = new RateLimiter(1000 * delay, jitter);
    if (isResumed) rateLimiter.started(lastRequestAt);
    return rateLimiter;
  };
}

function longWaitOf({ fetcher: { oldest, lastEndedAt }, frontier: { next } }: Crawl, now: number): string | null {
  if (oldest !== null) {
    const isStalled = now - Math.max(oldest.since, lastEndedAt) > LONG_WAIT_MS;
    return isStalled ? `no answer from ${oldest.url} for ${formatDuration(now - oldest.since)}` : null;
  }
  if (next === null || next.at - lastEndedAt < LONG_WAIT_MS) return null;
  const { name, rateLimiter } = next.host;
  const cause = rateLimiter.readyAt < next.at ? "a request failed and will be tried again" : rateLimiter.cause;
  return `waiting ${formatDuration(Math.max(0, next.at - now))} for ${name}: ${cause}`;
}
