/**
 * Notices when a host that worked has blocked the crawler or gone down, so that its remaining pages stay pending and
 * are not all recorded as failures.
 *
 * A run of bad answers is only a doubt, since a members' area or a broken section looks the same. The test is to ask
 * again for a page that worked. If that is refused too, the doubted answers are taken back and the host is held.
 * Doubts are stored with the answers, so a crawl that stops before the test asks those URLs again when it resumes.
 */
import type { Hold } from "../../store/notes.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { originOf, withoutQuery } from "../../url/resolve.ts";
import { leadsToWall } from "../analyze/signs.ts";
import type { Host } from "../schedule/host.ts";
import { problemOf, redirectTarget, type Visit } from "./visit.ts";

/** "echo": the very same page or redirect as the answer before, for another URL. */
type Sign = "refusal" | "wall" | "throttle" | "outage" | "echo";

/** How much each doubted URL weighs. At 1, the host is tested. */
const WEIGHTS: Record<Sign, number> = { throttle: 1 / 4, refusal: 1 / 8, wall: 1 / 8, outage: 1 / 8, echo: 1 / 32 };
/** Each test that a host passes doubles the weight that the next one needs, up to this. */
const MOST_PATIENCE = 16;
const PATIENCE_PER_RETRY_MS = 3500;
const DOUBTS_AT_THE_END = 4;
const MOST_REOPENINGS = 3;

interface Doubt {
  sign: Sign;
  cause: string;
  at: number;
}

interface Witness {
  id: number;
  url: string;
  hash: string;
  /** Not known of a page from an earlier run. */
  print?: string;
}

interface Watch {
  doubts: Map<number, Doubt>;
  /** The last two pages that worked. The last may yet turn out to be the first of a run of echoes. */
  witnesses: Witness[];
  lastAnswer: { id: number; print: string | null };
  patience: number;
  isTesting: boolean;
}

export interface HostWatchParts {
  store: CrawlWriter;
  retries: number;
  write(change: () => void): void;
  /** Fetches a URL after a wait, in its host's turn, and stores nothing. */
  look(url: string, waitMs: number): Promise<Visit>;
  /** Runs `task` while none of the host's URLs are handed out. */
  whileSuspended(host: Host, task: () => Promise<void>): void;
  reopen(id: number): void;
  hold(host: Host, kind: Hold["kind"], cause: string): void;
}

export class HostWatch {
  readonly #parts: HostWatchParts;
  readonly #watches = new WeakMap<Host, Watch>();
  readonly #doubted = new Set<Host>();

  constructor(parts: HostWatchParts) {
    this.#parts = parts;
  }

  /** Takes in each try at a URL, once it has been stored or queued for a retry. */
  observe(host: Host, id: number, visit: Visit): void {
    const watch = this.#watchOf(host, visit.url);
    const print = printOf(visit);
    const isEcho = print !== null && print === watch.lastAnswer.print && id !== watch.lastAnswer.id;
    const sign = signOf(visit) ?? (isEcho ? "echo" : null);
    if (sign === null) {
      this.#trust(host, watch, id, visit);
    } else {
      const doubt: Doubt = { sign, cause: causeOf(sign, visit), at: visit.endedAt };
      if (isEcho) this.#doubt(host, watch, watch.lastAnswer.id, doubt);
      this.#doubt(host, watch, id, doubt);
      if (host.isHeld) this.#takeBack(host, watch);
      else if (weightOf(watch) >= watch.patience) this.#test(host, watch);
    }
    watch.lastAnswer = { id, print };
  }

  /** When nothing is left to fetch: tests the hosts whose last answers were doubtful. Says whether there are any. */
  testRemaining(): boolean {
    for (const host of this.#doubted) {
      const watch = this.#watches.get(host) as Watch;
      const doubts = [...watch.doubts.values()];
      if (host.isHeld) this.#takeBack(host, watch);
      // Nearly every site has a broken page or two, and being retried they come last.
      else if (doubts.some(isGrave) || doubts.length >= DOUBTS_AT_THE_END) this.#test(host, watch);
      else this.#clear(host, watch, () => true);
    }
    return this.#doubted.size > 0;
  }

  #watchOf(host: Host, url: string): Watch {
    let watch = this.#watches.get(host);
    if (watch === undefined) {
      const witnesses = [this.#parts.store.results.workingPage(originOf(url)) ?? []].flat();
      watch = { doubts: new Map(), witnesses, lastAnswer: { id: 0, print: null }, patience: 1, isTesting: false };
      this.#watches.set(host, watch);
    }
    return watch;
  }

  #trust(host: Host, watch: Watch, id: number, { url, analysis, sentAt }: Visit): void {
    if (analysis?.kind === "page" && analysis.links.redirect === null) {
      watch.witnesses = [{ id, url, hash: analysis.page.hash, print: analysis.print }, ...watch.witnesses.slice(0, 1)];
    }
    // A good answer vouches only for the time before it was asked for.
    if (watch.doubts.size > 0) this.#clear(host, watch, ({ at }) => at <= sentAt);
  }

  #doubt(host: Host, watch: Watch, id: number, doubt: Doubt): void {
    const others = watch.witnesses.filter((witness) => witness.id !== id);
    if (others.length === 0) return; // It never worked, so its answers are all there is to record.
    watch.witnesses = others;
    watch.doubts.set(id, doubt);
    this.#doubted.add(host);
    this.#parts.store.urls.setDoubtful(id, true);
  }

  #clear(host: Host, watch: Watch, isCleared: (doubt: Doubt) => boolean): void {
    for (const [id, doubt] of watch.doubts) {
      if (!isCleared(doubt)) continue;
      watch.doubts.delete(id);
      this.#parts.store.urls.setDoubtful(id, false);
    }
    if (watch.doubts.size === 0) this.#doubted.delete(host);
  }

  #takeBack(host: Host, watch: Watch): void {
    const { store, reopen } = this.#parts;
    for (const id of watch.doubts.keys()) {
      const { state, revisits } = store.urls.get(id);
      if (state === "pending" || (!host.isHeld && revisits >= MOST_REOPENINGS)) continue;
      if (!host.isHeld) store.urls.increment(id, "revisits");
      reopen(id);
    }
    this.#clear(host, watch, () => true);
  }

  #test(host: Host, watch: Watch): void {
    if (watch.isTesting) return;
    watch.isTesting = true;
    this.#parts.whileSuspended(host, async () => {
      const { fault, hadFailed } = await this.#askWitness(host, watch);
      this.#parts.write(() => {
        if (fault !== null) this.#parts.hold(host, fault.sign === "outage" ? "down" : "blocked", fault.cause);
        if (hadFailed) this.#takeBack(host, watch);
        else this.#clear(host, watch, () => true);
      });
      if (!hadFailed) watch.patience = Math.min(2 * watch.patience, MOST_PATIENCE);
      watch.isTesting = false;
    });
  }

  /** Overload and outages pass, so for those the page is asked for several times, at growing intervals. */
  async #askWitness(host: Host, watch: Watch): Promise<{ fault: Omit<Doubt, "at"> | null; hadFailed: boolean }> {
    const { look, retries } = this.#parts;
    const witness = watch.witnesses[0] as Witness;
    let firstAt: number | undefined;
    for (let tries = 0, waitMs = 0; ; tries++) {
      const visit = await look(witness.url, waitMs);
      firstAt ??= visit.sentAt;
      const print = printOf(visit);
      const isUnchanged = visit.analysis?.kind === "page" && visit.analysis.page.hash === witness.hash;
      const isEcho = print !== null && print === watch.lastAnswer.print && print !== witness.print;
      const sign = signOf(visit) ?? (isEcho ? "echo" : null);
      if (sign === null || isUnchanged) return { fault: null, hadFailed: tries > 0 };
      const hasWaitedEnough = tries >= retries && visit.endedAt - firstAt >= retries * PATIENCE_PER_RETRY_MS;
      if ((sign !== "throttle" && sign !== "outage") || hasWaitedEnough || host.isHeld) {
        return {
          fault: { sign, cause: `${causeOf(sign, visit)}, even for ${witness.url}, which worked before` },
          hadFailed: true,
        };
      }
      waitMs = Math.min(500 * 2 ** tries, 30_000);
    }
  }
}

function signOf(visit: Visit): Exclude<Sign, "echo"> | null {
  const { result, analysis, url } = visit;
  if (!result.ok)
    return !result.isPagesOwn && (result.reason === "network" || result.reason === "timeout") ? "outage" : null;
  if (result.status === 401 || result.status === 403) return "refusal";
  if (result.status === 429) return "throttle";
  if (result.status >= 500) return "outage";
  const target = redirectTarget(visit);
  const isWall =
    target === null
      ? analysis?.kind === "page" && (analysis.page.isWall || result.status === 202)
      : leadsToWall(url, target);
  return isWall ? "wall" : null;
}

/** Equal for answers that are one and the same. */
function printOf(visit: Visit): string | null {
  if (visit.analysis?.kind === "page") return visit.analysis.print;
  const target = redirectTarget(visit);
  const path = target === null ? null : withoutQuery(target);
  return path === withoutQuery(visit.url) ? null : path;
}

function causeOf(sign: Sign, visit: Visit): string {
  const target = redirectTarget(visit);
  if (target !== null) return `it redirects to ${withoutQuery(target)}`;
  const title = visit.analysis?.kind === "page" ? visit.analysis.page.title : null;
  const page = sign === "wall" ? "a sign-in or challenge page" : "one and the same page";
  return problemOf(visit.result) ?? `it answers with ${page}${title ? ` ("${title}")` : ""}`;
}

function weightOf({ doubts }: Watch): number {
  let weight = 0;
  for (const { sign } of doubts.values()) weight += WEIGHTS[sign];
  return weight;
}

/** Enough for a test by itself: on a site that is one chain of pages, a single such answer ends the crawl. */
function isGrave({ sign, cause }: Doubt): boolean {
  return sign === "refusal" || sign === "throttle" || sign === "wall" || /refused|unreachable|host name/.test(cause);
}
