import { hostOf, originOf } from "../../url/resolve.ts";
import { formatDuration } from "../../util/format.ts";
import type { Parts } from "../parts.ts";
import { type Consumer, PageFetcher } from "../visit/page-fetcher.ts";
import { type AdmissionParts, rule } from "./admission.ts";
import type { Claim, Host } from "./host.ts";
import { crawlDelayMs, type RobotsAnswer } from "./robots-gate.ts";

/** Turns what the frontier offers into requests, within the bounds of the whole crawl. */
export class Dispatcher {
  readonly #parts: Parts;
  readonly #pages: PageFetcher;
  readonly #admission: AdmissionParts;
  readonly #originsSought = new Set<string>();
  /** A URL that was in flight at earlier crashes, and is to be fetched with nothing else going on. */
  #suspect: Claim | "in-flight" | null = null;
  #isStopping = false;

  constructor(parts: Parts, consumer: Consumer | undefined) {
    const { settings, robots, traps, userAgent, seeding } = parts;
    this.#parts = parts;
    this.#pages = new PageFetcher(parts, consumer);
    this.#admission = {
      robots: settings.ignoreRobots ? null : robots,
      traps,
      userAgent,
      fallBack: ({ row }, failure) => parts.committer.write(() => seeding.fallBack(row.url, failure)),
    };
  }

  get isStopping(): boolean {
    return this.#isStopping;
  }

  /** Starts nothing more; what is in flight finishes. */
  stop(): void {
    this.#isStopping = true;
  }

  /** Every claim holds a place in the limit until its fate is known, so the limit is never passed. */
  get hasRoomInLimit(): boolean {
    const { settings, store, frontier } = this.#parts;
    return settings.limit === 0 || store.fetchedCount() + frontier.claimCount < settings.limit;
  }

  step(): "again" | number {
    const { frontier, requester, settings, newSeeds, session, now } = this.#parts;
    if (this.#suspect !== null && !this.#isStopping && this.#isQuiet()) return this.#stepAlone(this.#suspect);
    const takesPages = !this.#isStopping && this.#suspect === null && !this.#pages.isBehind;
    // A page may need further requests to finish: for its scripts, or to test the session.
    const hasPagesToFeed = !this.#pages.isIdle;
    if (requester.inFlight >= settings.maxConnections || (!takesPages && !hasPagesToFeed)) return Infinity;
    if (takesPages && newSeeds.length > 0 && session?.hasSignedIn !== false) this.#seekSitemaps(newSeeds.splice(0));
    const turn = frontier.take(now(), !takesPages ? "errands" : this.hasRoomInLimit ? "anything" : "retries");
    if (turn === null) return frontier.next?.at ?? Infinity;
    if ("errand" in turn) turn.errand.run();
    else this.#dispatch(turn.claim);
    return "again";
  }

  /** Asked when nothing can be started. Some work is only due once all else is done, and may bring more. */
  isOver(taskCount: number): boolean {
    const { committer, discovery, hostWatch, loop } = this.#parts;
    if (this.#isStopping) return this.#isQuiet();
    if (taskCount > 0) return false;
    const hasMore = committer.write(() => discovery.applyScope() || (!this.isAtLimit() && hostWatch.testRemaining()));
    if (hasMore) loop.wake();
    return !hasMore;
  }

  isAtLimit(): boolean {
    return !this.hasRoomInLimit && this.#parts.store.reader.tally().counts.pending > 0;
  }

  #isQuiet(): boolean {
    return this.#pages.isIdle && this.#parts.requester.inFlight === 0;
  }

  #dispatch(claim: Claim): void {
    const { store, committer, frontier, holds, loop } = this.#parts;
    const { row, host } = claim;
    const { session, signIn } = this.#parts;
    if (signIn !== null && session?.hasSignedIn === false) {
      loop.spawn(frontier.whileSuspended(host, () => session.renewSince(0, signIn)));
      frontier.putBack(claim);
      return;
    }
    const ruling = rule(claim, this.#admission);
    switch (ruling.action) {
      case "fetch":
        loop.spawn(this.#pages.fetch(claim));
        break;
      case "isolate":
        this.#suspect = claim;
        break;
      case "settle":
        committer.write(() => store.urls.setFate(row.id, ruling.fate));
        frontier.release(claim);
        break;
      case "load-robots":
        loop.spawn(frontier.whileSuspended(host, async () => void (await this.#loadRobots(host, ruling.origin))));
        frontier.putBack(claim);
        break;
      case "hold":
        committer.write(() => holds.hold(host, ruling.kind, ruling.cause));
        frontier.putBack(claim);
        break;
    }
  }

  /** Commits before and after, so that a crash can be blamed on this URL and no other. */
  #stepAlone(suspect: Claim | "in-flight"): "again" | number {
    const { committer, loop, now } = this.#parts;
    if (suspect !== "in-flight" && suspect.host.pace.readyAt > now()) return suspect.host.pace.readyAt;
    committer.commit();
    this.#suspect = suspect === "in-flight" ? null : "in-flight";
    if (suspect !== "in-flight") loop.spawn(this.#pages.fetch(suspect));
    return "again";
  }

  async #loadRobots(host: Host, origin: string): Promise<RobotsAnswer> {
    const { robots, settings, userAgent, emit } = this.#parts;
    const answer = await robots.load(host, origin);
    if (!answer.ok || settings.ignoreRobots) return answer;
    const waitMs = crawlDelayMs(answer.robots, userAgent);
    if (waitMs !== host.pace.crawlDelayMs && waitMs > settings.delay * 1000) {
      emit({
        type: "wait",
        host: host.name,
        cause: `robots.txt sets a Crawl-delay of ${formatDuration(waitMs)}`,
        waitMs,
      });
    }
    host.pace.crawlDelayMs = waitMs;
    return answer;
  }

  #seekSitemaps(seeds: readonly string[]): void {
    const { settings, seeding, frontier, committer, loop } = this.#parts;
    if (!settings.sitemaps) return;
    for (const seed of seeds) {
      const [origin, host] = [originOf(seed), frontier.host(hostOf(seed))];
      if (this.#originsSought.has(origin) || host.isHeld || !seeding.needsSitemaps(origin)) continue;
      this.#originsSought.add(origin);
      const seek = async (): Promise<void> => {
        const answer = await this.#loadRobots(host, origin);
        // With no answer the host is about to be held, and the next run seeks again.
        if (answer.ok || settings.ignoreRobots) committer.write(() => seeding.addSitemaps(origin, answer));
      };
      loop.spawn(frontier.whileSuspended(host, seek));
    }
  }
}
