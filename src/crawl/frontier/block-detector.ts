/**
 * Detects that a working host has blocked the crawler or gone down, so that its pages are not all recorded as failed.
 *
 * A bad response is only a "suspect", since a members' area or a broken section looks the same. After several suspects,
 * a page that worked earlier (a "canary") is requested again. If that page fails too, the suspects are queued again and
 * the host's URLs stay pending for this run. Suspects are marked in the store, so a resumed crawl refetches them.
 */
import { originOf, withoutQuery } from "../../url/resolve.ts";
import type { CrawlBackend } from "../backend/backend.ts";
import { redirectTarget, type Visit } from "../content/visit.ts";
import { problemOf } from "../request.ts";
import { redirectsToBlockPage } from "../rules/block-signs.ts";
import type { Holds } from "./holds.ts";
import type { Host } from "./host.ts";

/** Says why a response looks like a block. "repeat" means that two URLs in a row gave the same page or redirect. */
type Symptom = "refusal" | "block-page" | "throttle" | "outage" | "repeat";

/** Each bad response adds its weight to the host's score. A high score triggers a check for a block. */
const WEIGHTS: Record<Symptom, number> = {
  throttle: 1 / 4,
  refusal: 1 / 8,
  "block-page": 1 / 8,
  outage: 1 / 8,
  repeat: 1 / 32,
};
/** A score of 1 triggers a host's first check for a block. Each false alarm doubles that threshold, up to this cap. */
const MAX_THRESHOLD = 16;
/** An overloaded or unreachable host has `--retries` times this long to recover. */
const WAIT_PER_RETRY_MS = 3500;
const MIN_SUSPECTS_FOR_FINAL_TEST = 4;
const MAX_REQUEUES = 3;
const HOSTS_SETTLED_AT_ONCE = 500;

interface Suspect {
  symptom: Symptom;
  /** True if this one response, such as a 403, is enough to test the host for a block when the crawl ends. */
  isSevere: boolean;
  at: number;
}

interface Canary {
  id: number;
  url: string;
  hash: string;
  /** A hash of the page's visible content. It is missing for a page that an earlier run fetched. */
  fingerprint?: string;
}

interface HostHealth {
  /** Maps a URL's id to its response, for each response that may be a sign of a block. */
  suspects: Map<number, Suspect>;
  /** The last two pages that worked. Two are kept, since the newer page may turn out to be a block page. */
  canaries: Canary[];
  previous: { id: number; fingerprint: string | null };
  threshold: number;
  isTesting: boolean;
}

export interface CanaryTests {
  /** Requests a URL once, after a wait, and stores nothing. */
  probe(url: string, waitMs: number): Promise<Visit>;
  /** Runs `task` in the background. No new URL of the host is fetched until the task ends. */
  whileSuspended(host: Host, task: () => Promise<void>): void;
}

export class BlockDetector {
  readonly #backend: Pick<CrawlBackend, "queue" | "responses">;
  readonly #holds: Holds;
  readonly #tests: CanaryTests;
  readonly #retries: number;
  readonly #health = new WeakMap<Host, HostHealth>();
  readonly #hostsWithSuspects = new Set<Host>();
  #settleAt = HOSTS_SETTLED_AT_ONCE;

  constructor(backend: Pick<CrawlBackend, "queue" | "responses">, holds: Holds, tests: CanaryTests, retries: number) {
    this.#backend = backend;
    this.#holds = holds;
    this.#tests = tests;
    this.#retries = retries;
  }

  /** Checks a response for signs of a block. Call this after the response is stored or queued for a retry. */
  observe(host: Host, id: number, visit: Visit): void {
    const health = this.#healthOf(host, visit.url);
    const fingerprint = fingerprintOf(visit);
    const isRepeat = fingerprint !== null && fingerprint === health.previous.fingerprint && id !== health.previous.id;
    const symptom = symptomOf(visit) ?? (isRepeat ? "repeat" : null);
    if (symptom === null) {
      this.#noteSuccess(host, health, id, visit);
    } else {
      const suspect: Suspect = { symptom, isSevere: isSevere(symptom, visit), at: visit.endedAt };
      if (isRepeat) this.#markSuspect(host, health, health.previous.id, suspect);
      this.#markSuspect(host, health, id, suspect);
      if (host.isHeld) this.#requeueSuspects(host, health);
      else if (weightOf(health) >= health.threshold) this.#test(host, health);
    }
    health.previous = { id, fingerprint };
    // Idle hosts with bad responses are checked for a block in batches, so that they can be dropped from memory.
    if (this.#hostsWithSuspects.size > this.#settleAt) {
      this.#settle([...this.#hostsWithSuspects].filter(({ isIdle }) => isIdle));
      this.#settleAt = this.#hostsWithSuspects.size + HOSTS_SETTLED_AT_ONCE;
    }
  }

  /** At the end of a crawl, tests whether hosts with bad responses have blocked it. Returns true if any test runs. */
  testRemaining(): boolean {
    this.#settle(this.#hostsWithSuspects);
    return this.#hostsWithSuspects.size > 0;
  }

  /** Tests whether one idle host has blocked the crawl, if its responses suggest so. Returns true if a test runs. */
  testHost(host: Host): boolean {
    if (this.#hostsWithSuspects.has(host)) this.#settle([host]);
    return this.#hostsWithSuspects.has(host);
  }

  #settle(hosts: Iterable<Host>): void {
    for (const host of hosts) {
      const health = this.#health.get(host) as HostHealth;
      const suspects = [...health.suspects.values()];
      if (host.isHeld) this.#requeueSuspects(host, health);
      else if (suspects.some((suspect) => suspect.isSevere) || suspects.length >= MIN_SUSPECTS_FOR_FINAL_TEST)
        this.#test(host, health);
      else this.#clear(host, health, Infinity);
    }
  }

  #healthOf(host: Host, url: string): HostHealth {
    let health = this.#health.get(host);
    if (health === undefined) {
      const canaries = [this.#backend.responses.workingPage(originOf(url)) ?? []].flat();
      health = {
        suspects: new Map(),
        canaries,
        previous: { id: 0, fingerprint: null },
        threshold: 1,
        isTesting: false,
      };
      this.#health.set(host, health);
    }
    return health;
  }

  #noteSuccess(host: Host, health: HostHealth, id: number, { url, content, sentAt }: Visit): void {
    if (content?.kind === "page" && content.links.redirect === null && content.page.ending === undefined) {
      const canary = { id, url, hash: content.page.hash, fingerprint: content.fingerprint };
      health.canaries = [canary, ...health.canaries.slice(0, 1)];
    }
    // A success shows that the crawler was not blocked at `sentAt`, so earlier bad responses were ordinary errors.
    if (health.suspects.size > 0) this.#clear(host, health, sentAt);
  }

  #markSuspect(host: Host, health: HostHealth, id: number, suspect: Suspect): void {
    const others = health.canaries.filter((canary) => canary.id !== id);
    // A block is confirmed by refetching a page that worked before. With no such page, a block cannot be detected.
    if (others.length === 0) return;
    health.canaries = others;
    health.suspects.set(id, suspect);
    this.#hostsWithSuspects.add(host);
    this.#backend.responses.setSuspect(id, true);
  }

  /** Removes the "possibly blocked" mark from the responses that arrived no later than `until`. */
  #clear(host: Host, health: HostHealth, until: number): void {
    for (const [id, { at }] of health.suspects) {
      if (at > until) continue;
      health.suspects.delete(id);
      this.#backend.responses.setSuspect(id, false);
    }
    if (health.suspects.size === 0) this.#hostsWithSuspects.delete(host);
  }

  #requeueSuspects(host: Host, health: HostHealth): void {
    for (const id of health.suspects.keys()) {
      const { state, revisits } = this.#backend.queue.get(id);
      if (state !== "pending" && (host.isHeld || revisits < MAX_REQUEUES))
        this.#backend.responses.requeue(id, !host.isHeld);
    }
    this.#clear(host, health, Infinity);
  }

  #test(host: Host, health: HostHealth): void {
    if (health.isTesting) return;
    health.isTesting = true;
    this.#tests.whileSuspended(host, async () => {
      const { fault, hadFailed } = await this.#requestCanary(host, health);
      if (fault !== null) this.#holds.hold(host, fault.symptom === "outage" ? "down" : "blocked", fault.cause);
      if (hadFailed) {
        this.#requeueSuspects(host, health);
      } else {
        this.#clear(host, health, Infinity);
        health.threshold = Math.min(2 * health.threshold, MAX_THRESHOLD);
      }
      health.isTesting = false;
    });
  }

  /** Requests a page that worked before. After a 429, a 5xx or a network error, it retries with exponential backoff. */
  async #requestCanary(
    host: Host,
    health: HostHealth,
  ): Promise<{ fault: { symptom: Symptom; cause: string } | null; hadFailed: boolean }> {
    const canary = health.canaries[0] as Canary;
    let firstAt: number | undefined;
    for (let tries = 0, waitMs = 0; ; tries++) {
      const visit = await this.#tests.probe(canary.url, waitMs);
      firstAt ??= visit.sentAt;
      const fingerprint = fingerprintOf(visit);
      const isUnchanged = visit.content?.kind === "page" && visit.content.page.hash === canary.hash;
      const isRepeat =
        fingerprint !== null && fingerprint === health.previous.fingerprint && fingerprint !== canary.fingerprint;
      const symptom = symptomOf(visit) ?? (isRepeat ? "repeat" : null);
      if (symptom === null || isUnchanged) return { fault: null, hadFailed: tries > 0 };
      const hasWaitedEnough = tries >= this.#retries && visit.endedAt - firstAt >= this.#retries * WAIT_PER_RETRY_MS;
      if ((symptom !== "throttle" && symptom !== "outage") || hasWaitedEnough || host.isHeld) {
        const cause = `${causeOf(symptom, visit)}, even for ${canary.url}, which worked before`;
        return { fault: { symptom, cause }, hadFailed: true };
      }
      waitMs = Math.min(500 * 2 ** tries, 30_000);
    }
  }
}

function symptomOf(visit: Visit): Exclude<Symptom, "repeat"> | null {
  const { result, content, url } = visit;
  if (!result.ok)
    return !result.isScriptFault && (result.reason === "network" || result.reason === "timeout") ? "outage" : null;
  if (result.status === 401 || result.status === 403) return "refusal";
  if (result.status === 429) return "throttle";
  if (result.status >= 500) return "outage";
  const target = redirectTarget(visit);
  const isBlockPage =
    target === null
      ? content?.kind === "page" && (content.page.isBlockPage || result.status === 202)
      : redirectsToBlockPage(url, target);
  return isBlockPage ? "block-page" : null;
}

function isSevere(symptom: Symptom, { result }: Visit): boolean {
  return symptom === "outage" ? !result.ok && result.connectError !== undefined : symptom !== "repeat";
}

/** Returns a value that is equal for responses with the same page or the same redirect target. */
function fingerprintOf(visit: Visit): string | null {
  if (visit.content?.kind === "page") return visit.content.fingerprint;
  const target = redirectTarget(visit);
  const path = target === null ? null : withoutQuery(target);
  return path === withoutQuery(visit.url) ? null : path;
}

function causeOf(symptom: Symptom, visit: Visit): string {
  const target = redirectTarget(visit);
  if (target !== null) return `it redirects to ${withoutQuery(target)}`;
  const title = visit.content?.kind === "page" ? visit.content.page.title : null;
  const page = symptom === "block-page" ? "a sign-in or challenge page" : "the same page every time";
  return problemOf(visit.result) ?? `it answers with ${page}${title ? ` ("${title}")` : ""}`;
}

function weightOf({ suspects }: HostHealth): number {
  let weight = 0;
  for (const { symptom } of suspects.values()) weight += WEIGHTS[symptom];
  return weight;
}
