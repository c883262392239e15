import type { Hold, StopReason } from "../store/notes.ts";
import type { UrlRecord } from "../store/record.ts";
import { type CrawlStatus, readStatus } from "../store/status.ts";
import { storageError } from "../store/storage-error.ts";
import type { Tally } from "../store/tally.ts";
import { CrawlWriter } from "../store/writer.ts";
import { urlOfSeed } from "../url/seed.ts";
import { SitewalkError, usageError } from "../util/errors.ts";
import { formatDuration } from "../util/format.ts";
import type { Emit } from "./events.ts";
import { assemble, type Parts } from "./parts.ts";
import { recover } from "./record/recovery.ts";
import { Dispatcher } from "./schedule/dispatcher.ts";
import { Loop } from "./schedule/loop.ts";
import { checkSecrets } from "./secrets.ts";
import { type CrawlPlan, settleOptions, settleOwner } from "./setup.ts";
import type { Consumer } from "./visit/page-fetcher.ts";

export interface RunHooks {
  onEvent?: Emit | undefined;
  filter?: ((url: string) => boolean) | undefined;
  consumer?: Consumer | undefined;
}

/** The crawl as a run left it. */
export interface CrawlSummary extends CrawlStatus {
  limit: number;
  /** This run's part. `requests` includes retries and robots.txt. */
  run: { fetched: number; requests: number; elapsedMs: number };
  /** Why nothing could be fetched, if that is so. */
  problem: string | null;
}

export interface Progress extends Tally {
  limit: number;
  /** Fetched in this run. */
  fetchedNow: number;
  /** What the crawl has been, or will be, waiting on for long. */
  waiting: string | null;
}

const LONG_WAIT_MS = 2000;
const now = (): number => performance.now();

/** One run of a crawl: from opening its folder to closing it. */
export class CrawlRun {
  /** Settles once everything is committed and freed. */
  readonly finished: Promise<CrawlSummary>;
  readonly #parts: Parts;
  readonly #dispatcher: Dispatcher;
  readonly #startedAt = now();
  readonly #fetchedBefore: number;

  /** With no folder, the crawl is not kept. */
  static start(plan: CrawlPlan, folder: string | null, hooks: RunHooks): CrawlRun {
    const store = CrawlWriter.open(folder);
    try {
      return new CrawlRun(plan, store, hooks);
    } catch (error) {
      store.close();
      throw storageError(error, folder ?? "the temporary folder");
    }
  }

  private constructor(plan: CrawlPlan, store: CrawlWriter, { onEvent = () => {}, filter, consumer }: RunHooks) {
    const loop = new Loop({
      now,
      step: () => this.#dispatcher.step(),
      isOver: (tasks) => this.#dispatcher.isOver(tasks),
    });
    this.#parts = store.write(() => {
      settleOwner(plan, store.notes);
      const settings = settleOptions(plan.given, store.notes);
      // A first crawl that got nothing is tried again, or the whole site would count as added.
      const hasPages = store.notes.passes().latest > 1 || store.reader.tally().succeeded > 0;
      if (settings.refresh && hasPages && store.notes.isPassOver()) store.passes.begin();
      return prepare(
        assemble({ plan, settings, store, loop, now, emit: onEvent, filter, wantsHtml: consumer !== undefined }),
      );
    });
    store.commit();
    if (this.#parts.settings.bodies === "files") store.prepareBodyFiles();
    this.#fetchedBefore = store.fetchedCount();
    this.#dispatcher = new Dispatcher(this.#parts, consumer);
    this.finished = this.#finish();
    loop.wake();
  }

  /** Lets the requests in flight finish and commit. */
  stop(): void {
    this.#dispatcher.stop();
    this.#parts.loop.wake();
  }

  /** Drops the requests in flight; their URLs stay pending. */
  abort(): void {
    this.#dispatcher.stop();
    this.#parts.loop.end();
  }

  /** Null once the run is over. */
  progress(): Progress | null {
    const { store, settings, loop } = this.#parts;
    if (loop.hasEnded) return null;
    const tally = store.reader.tally();
    return {
      ...tally,
      limit: settings.limit,
      fetchedNow: tally.fetched - this.#fetchedBefore,
      waiting: this.#waiting(),
    };
  }

  #waiting(): string | null {
    const { oldest, lastEndedAt } = this.#parts.requester;
    if (oldest !== null) {
      const isStalled = now() - Math.max(oldest.since, lastEndedAt) > LONG_WAIT_MS;
      return isStalled ? `no answer from ${oldest.url} for ${formatDuration(now() - oldest.since)}` : null;
    }
    const { next } = this.#parts.frontier;
    if (next === null || next.at - lastEndedAt < LONG_WAIT_MS) return null;
    const cause = next.host.pace.readyAt < next.at ? "a request failed and will be tried again" : next.host.pace.cause;
    return `waiting ${formatDuration(Math.max(0, next.at - now()))} for ${next.host.name}: ${cause}`;
  }

  async #finish(): Promise<CrawlSummary> {
    const { store, settings, loop, committer, client, analyzer, renderer } = this.#parts;
    let hasCrashed = false;
    try {
      await loop.done;
      const reason = this.#stopReason();
      committer.write(() => {
        store.notes.set("stopped", {
          reason,
          at: Date.now(),
          wasFruitless: store.fetchedCount() <= this.#fetchedBefore,
        });
        store.passes.takeStock(reason === "finished", settings.keep);
      });
      committer.commit();
      // Only a refresh, or a session that ended, leaves bodies that no page names.
      const mayHaveUnused = store.notes.passes().latest > 1 || this.#parts.hasCredentials;
      if (reason !== "interrupted" && mayHaveUnused) store.passes.removeUnusedFiles();
      return this.#summary();
    } catch (error) {
      const explained = storageError(error, store.folder ?? "the temporary folder");
      // A fault that we cannot explain may be some page's doing, and must not wedge the crawl.
      hasCrashed = !(explained instanceof SitewalkError);
      throw explained;
    } finally {
      client.close();
      await Promise.all([analyzer.close(), renderer?.close()]);
      committer.cancel();
      store.close(hasCrashed);
    }
  }

  #stopReason(): StopReason {
    if (this.#dispatcher.isStopping) return "interrupted";
    if (this.#dispatcher.isAtLimit()) return "limit";
    return this.#parts.store.reader.tally().counts.pending > 0 ? "held" : "finished";
  }

  #summary(): CrawlSummary {
    const { store, settings, requester } = this.#parts;
    const status = readStatus(store.reader, false);
    const run = {
      fetched: Math.max(0, status.fetched - this.#fetchedBefore),
      requests: requester.requestCount,
      elapsedMs: Math.round(now() - this.#startedAt),
    };
    const isFruitless = status.succeeded === 0 && status.state !== "interrupted";
    const problem = isFruitless ? (holdProblem(status.holds[0]) ?? seedProblem(store.reader.lastSeedRecord())) : null;
    return { ...status, limit: settings.limit, run, problem };
  }
}

/** Brings the store and the frontier to where the run starts. */
function prepare(parts: Parts): Parts {
  const { plan, settings, store, discovery, frontier, holds, filter } = parts;
  recover(store, discovery, settings, filter !== undefined, parts.avoidsActions);
  for (const seed of plan.seeds) discovery.addSeed(urlOfSeed(seed, settings.render !== "never"));
  if (store.reader.seeds().length === 0)
    throw usageError("There is nothing to crawl. Give a URL, or a file of them with --seeds.");
  checkSecrets(plan, store.notes, store.reader.tally().counts.pending > 0);
  for (const host of store.urls.pendingHosts()) frontier.announce(host);
  holds.restore();
  store.notes.set("startedAt", store.notes.get("startedAt") ?? Date.now());
  store.notes.set("stopped", null);
  return parts;
}

export function holdProblem(hold: Hold | undefined): string | undefined {
  return hold?.kind === "session" ? `the session has ended, or the credentials are wrong: ${hold.cause}` : hold?.cause;
}

export function seedProblem(seed: Pick<UrlRecord, "url" | "reason" | "rule"> | undefined): string {
  if (seed?.reason === "robots") return `${seed.url} is forbidden by ${seed.rule}`;
  if (seed?.reason === "action") return `the seed redirects to ${seed.url}, which may change something: ${seed.rule}`;
  return `${seed?.url}: ${seed?.rule ?? "it leads to no page that could be fetched"}`;
}
