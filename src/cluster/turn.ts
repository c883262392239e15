import type { Emit } from "../crawl/events.ts";
import { assemble, type Parts } from "../crawl/parts.ts";
import { Dispatcher } from "../crawl/schedule/dispatcher.ts";
import { Frontier } from "../crawl/schedule/frontier.ts";
import type { Host } from "../crawl/schedule/host.ts";
import { Loop } from "../crawl/schedule/loop.ts";
import { Pace } from "../crawl/schedule/pace.ts";
import type { Outfit } from "./outfit.ts";
import type { Postgres } from "./postgres.ts";
import { SharedPace, TRUST_MS } from "./shared-pace.ts";
import { type Batch, commitBatch, type Opening, type Turn } from "./turn-store.ts";
import { WorkingCopy } from "./working-copy.ts";

/** After this, a turn starts on no further URL. */
const TURN_MS = 30_000;
/** A longer wait is spent in the queue, where it takes no worker's place. */
const LONGEST_WAIT_MS = 5000;
const COMMIT_EVERY_MS = 1000;
const LEAST_GRANT = 16;
/** How long the requests in flight get to finish when the worker leaves. */
const LEAVING_MS = 1000;

const now = (): number => performance.now();

/** One turn at a host: the ordinary crawl loop on a working copy, whose changes are committed as it goes. */
export class TurnRun {
  readonly #db: Postgres;
  readonly #turn: Turn;
  readonly #outfit: Outfit;
  readonly #copy: WorkingCopy;
  readonly #pace: SharedPace;
  readonly #parts: Parts;
  readonly #dispatcher: Dispatcher;
  readonly #host: Host;
  readonly #newRobots: Batch["robots"] = [];
  readonly #endsAt = now() + TURN_MS;
  /** The last commit brought nothing to fetch. */
  #isDry = false;
  /** A page has come since the last commit set out. */
  #hasNews = false;
  /** It has got a page or a robots.txt, which the next turn need not ask for again. */
  #hasProgress = false;
  #isCommitDue = false;
  #hurry = (): void => {};

  constructor(db: Postgres, turn: Turn, opening: Opening, outfit: Outfit, emit: Emit) {
    const { plan, settings, network, scope, trapMemory } = outfit;
    const delayMs = 1000 * settings.delay;
    const lane = { index: turn.lane, count: opening.crawl.lanes, clockOffset: opening.clockOffset };
    this.#db = db;
    this.#turn = turn;
    this.#outfit = outfit;
    this.#copy = new WorkingCopy(turn.host);
    this.#pace = new SharedPace(delayMs, settings.jitter, lane, now);
    if (opening.silentMs !== null) this.#pace.started(now() - opening.silentMs + TRUST_MS);
    if (opening.witness !== null) this.#copy.addWitness(opening.witness);
    const paceOf = (name: string): Pace => (name === turn.host ? this.#pace : new Pace(delayMs, settings.jitter));
    const frontier = new Frontier(this.#copy, settings.concurrency, paceOf);
    const robotsShelf = {
      get: (origin: string) => opening.robots.find((entry) => entry.origin === origin)?.file,
      set: (origin: string, file: Uint8Array) => {
        this.#newRobots.push({ origin, file: Buffer.from(file) });
        this.#hasProgress = true;
      },
    };
    const loop = new Loop({ now, step: () => this.#dispatcher.step(), isOver: (tasks) => this.#isOver(tasks) });
    const onEvent: Emit = (event) => {
      emit(event);
      if (event.type !== "fetched") return;
      this.#hasNews = this.#hasProgress = true;
      this.#isDry = false;
      // Commits take turns at one lock, so none is made for URLs that the turn has no need of yet.
      if (this.#copy.waitingCount < settings.concurrency) this.#commitSoon();
    };
    const lent = { network, scope, frontier, robotsShelf, trapMemory };
    const store = this.#copy.store;
    this.#parts = assemble({
      plan,
      settings,
      store,
      loop,
      now,
      emit: onEvent,
      filter: undefined,
      wantsHtml: false,
      lent,
    });
    this.#dispatcher = new Dispatcher(this.#parts, undefined);
    this.#host = frontier.host(turn.host);
  }

  async run(leaving: AbortSignal): Promise<void> {
    const { loop, committer, analyzer, renderer, store } = this.#parts;
    const leave = (): void => {
      this.#dispatcher.stop();
      loop.wake();
      setTimeout(() => loop.end(), LEAVING_MS).unref();
    };
    if (leaving.aborted) leave();
    leaving.addEventListener("abort", leave);
    loop.done.then(this.#commitSoon, this.#commitSoon);
    try {
      while (!loop.hasEnded) {
        if (!(await this.#commit(this.#wanted()))) return;
        await this.#untilCommitIsDue();
      }
      await loop.done;
      await this.#commit("end");
    } finally {
      leaving.removeEventListener("abort", leave);
      loop.end();
      await Promise.all([analyzer.close(), renderer?.close()]);
      committer.cancel();
      store.close();
    }
  }

  #wanted(): number {
    const { requestCount, inFlight } = this.#parts.requester;
    // With nothing to show for its requests, as when robots.txt fails, the next turn would only repeat them.
    const mayClose = this.#hasProgress || requestCount + inFlight === 0;
    if (mayClose && (now() > this.#endsAt || this.#pace.owedUntil > now() + LONGEST_WAIT_MS))
      this.#copy.isClosed = true;
    return this.#copy.isClosed ? 0 : Math.max(LEAST_GRANT, 4 * this.#parts.settings.concurrency);
  }

  #isOver(taskCount: number): boolean {
    if (this.#isDry || this.#dispatcher.isStopping) return this.#dispatcher.isOver(taskCount);
    if (taskCount === 0) this.#commitSoon();
    return false;
  }

  readonly #commitSoon = (): void => {
    this.#isCommitDue = true;
    this.#hurry();
  };

  async #untilCommitIsDue(): Promise<void> {
    if (this.#isCommitDue) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.#hurry = resolve;
      timer = setTimeout(resolve, COMMIT_EVERY_MS);
    });
    clearTimeout(timer);
  }

  /** False if the turn has lost its lane. */
  async #commit(wanted: Batch["wanted"]): Promise<boolean> {
    const { store, frontier, loop, newSeeds } = this.#parts;
    const { host } = this.#turn;
    const startedAt = now();
    const owedMs = wanted === "end" ? Math.max(this.#pace.owedUntil - now(), this.#host.unsent * this.#pace.gapMs) : 0;
    this.#isCommitDue = this.#hasNews = false;
    const batch: Batch = {
      ...this.#copy.takeChanges(),
      robots: this.#newRobots.splice(0),
      hasCookiesFor: (url) => this.#parts.cookies.headerFor(url) !== "",
      hold: store.notes.holds().find((hold) => hold.host === host) ?? null,
      pauseMs: Math.max(0, owedMs, store.notes.pausedUntil(host) - Date.now()),
      wanted,
    };
    const receipt = await commitBatch(this.#db, this.#turn, batch, this.#outfit);
    if (receipt === null) return false;
    this.#copy.learnIds(batch.found, receipt.foundIds);
    for (const { role, url } of this.#copy.grant(receipt.granted)) if (role === "seed") newSeeds.push(url);
    this.#pace.confirmedAt = startedAt;
    if (receipt.waitMs > 0) this.#pace.pause(now() + receipt.waitMs, "another turn asked for a pause");
    if (receipt.isHeld) frontier.hold(this.#host);
    const hasNone = this.#copy.waitingCount === 0;
    this.#isDry = this.#host.isHeld || (hasNone && !this.#hasNews);
    if (hasNone) frontier.drain(this.#host);
    else frontier.announce(host);
    loop.wake();
    return true;
  }
}
