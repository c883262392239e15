import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";
import { messageOf } from "../../util/errors.ts";
import { ARE_TIMERS_LATE, type PageState, READ_PAGE_STATE } from "./in-page.ts";

const POLL_MS = 25;
/** If two checks of the page are further apart than this, the page's scripts are assumed to be busy. */
const LONG_TASK_MS = 500;
const MAX_PROBE_MS = 1000;
/** How long the content must stay unchanged before the page counts as settled, for each state of the page. */
const STILL_MS = {
  /** No request or timer is pending. */
  idle: 75,
  /** The page is almost empty, or has web workers. */
  empty: 600,
  /** The page shows no content yet, only menus or words like "Loading". */
  shell: 2500,
  /** A request or timer is pending, but no responses are arriving. */
  busy: 3200,
  /** Responses keep arriving. */
  loading: 10_000,
};

/** A page's network activity, which shows whether more content may come. */
export interface Activity {
  /** The number of open requests, not counting polling requests. */
  readonly openCount: number;
  /** A request or response is in transit between the page and the crawler. */
  readonly isInTransit: boolean;
  /** The time of the last response, not counting polling requests. */
  readonly answeredAt: number;
  /** Whether any of the page's requests is waiting for the crawl's per-host rate limit. */
  readonly isRateLimited: boolean;
  /** The page has tried to navigate to another URL. */
  readonly hasLeft: boolean;
}

/** Counts down a page's time limit. It pauses for up to `graceMs` while the rate limit delays the page's requests. */
export class Deadline {
  readonly #activity: Activity;
  #remainingMs: number;
  #graceMs: number;
  #readAt = performance.now();

  constructor(milliseconds: number, graceMs: number, activity: Activity) {
    this.#remainingMs = milliseconds;
    this.#graceMs = graceMs;
    this.#activity = activity;
  }

  get isPast(): boolean {
    const elapsed = performance.now() - this.#readAt;
    this.#readAt += elapsed;
    if (this.#activity.isRateLimited && this.#graceMs > 0) this.#graceMs -= elapsed;
    else this.#remainingMs -= elapsed;
    return this.#remainingMs <= 0;
  }

  /** Awaits `evaluation` for the remaining time, but for at least two seconds. Throws `Unresponsive` on timeout. */
  async race<T>(evaluation: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Unresponsive()), Math.max(this.#remainingMs, 2000));
    });
    return Promise.race([evaluation, silence]).finally(() => clearTimeout(timer));
  }
}

/** Thrown when a page's scripts block its main thread. */
export class Unresponsive extends Error {}

/** Returns the page's current state, or null if a navigation or reload interrupts the read. */
export function readState(tab: Page, deadline: Deadline): Promise<PageState | null> {
  return deadline.race(tab.evaluate<PageState>(READ_PAGE_STATE)).catch((error: unknown) => {
    if (/context was destroyed|navigat/i.test(messageOf(error))) return null;
    throw error;
  });
}

/** Waits until the page's content stops changing. Returns a summary of that content, or null at the deadline. */
export async function settle(
  tab: Page,
  activity: Activity,
  deadline: Deadline,
  waitsForShell = false,
): Promise<string | null> {
  let last = { fingerprint: "", at: 0 };
  let calmPolls = 0;
  let busyAt = -Infinity;
  let polledAt = performance.now();
  for (let calmSince = performance.now(); !deadline.isPast; await sleep(POLL_MS)) {
    if (activity.hasLeft) return "";
    const state = await readState(tab, deadline);
    const now = performance.now();
    if (state?.fingerprint !== last.fingerprint) last = { fingerprint: state?.fingerprint ?? "", at: now };
    if (state === null) continue;
    const isShell = waitsForShell && state.isShell;
    const isWaiting = activity.openCount > 0 || (isShell && state.hasLongTimer);
    // A late poll suggests that the page's scripts were running, so it counts as activity, like a new response.
    const wasActive = activity.answeredAt > polledAt || now - polledAt > POLL_MS + STILL_MS.idle;
    if (now - polledAt > LONG_TASK_MS) busyAt = now;
    polledAt = now;
    if (state.isBusy || isWaiting || activity.isInTransit || wasActive) calmSince = now;
    if (activity.isRateLimited && activity.openCount > 0) last.at = now;
    const stillMs = isShell
      ? STILL_MS.shell
      : state.isEmpty || tab.workers().length > 0
        ? STILL_MS.empty
        : STILL_MS.idle;
    calmPolls = calmSince === now ? 0 : calmPolls + 1;
    const isCalm = calmPolls >= 2 && now - Math.max(last.at, calmSince) >= stillMs;
    const isStalled =
      now - Math.max(last.at, activity.answeredAt) >= STILL_MS.busy || now - last.at >= STILL_MS.loading;
    const showsNothing = isShell || state.isEmpty;
    if (!isCalm && !(isStalled && !(showsNothing && isWaiting))) continue;
    if (!showsNothing) return state.fingerprint;
    // An empty page may still be computing its content, so the wait continues until its scripts are idle.
    if (now - busyAt < stillMs) continue;
    if (await isComputing(tab)) busyAt = performance.now();
    else if ((await readState(tab, deadline))?.fingerprint === state.fingerprint) return state.fingerprint;
  }
  return null;
}

/** Whether the page's scripts, or those of its workers, keep their thread busy. */
async function isComputing(tab: Page): Promise<boolean> {
  const inWorkers = tab.workers().map((worker) => worker.evaluate<boolean>(ARE_TIMERS_LATE));
  const probes = [tab.evaluate<boolean>(ARE_TIMERS_LATE), ...inWorkers].map((probe) => probe.catch(() => false));
  // A worker that never yields would never answer, so a timeout counts as busy.
  const answers = await Promise.race([Promise.all(probes), sleep(MAX_PROBE_MS, [true], { ref: false })]);
  return answers.includes(true);
}
