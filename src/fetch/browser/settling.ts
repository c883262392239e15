import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";
import { messageOf } from "../../util/errors.ts";
import { ARE_TIMERS_LATE, type PageState, READ_PAGE_STATE } from "./in-page.ts";

const POLL_MS = 25;
/** A poll that takes this long was held up by the page's own work. */
const LONG_TASK_MS = 500;
const MAX_PROBE_MS = 1000;
/** How long the content must stay unchanged. */
const STILL_MS = {
  /** With nothing pending. */
  idle: 75,
  /** With little to show. */
  empty: 600,
  /** With nothing but menus. */
  shell: 2500,
  /** With something pending and no answers coming in. */
  busy: 3200,
  /** While answers keep coming in. */
  loading: 10_000,
};

/** What a page's requests say of whether more is to come. */
export interface Activity {
  /** Requests that are open, polls aside. */
  readonly openCount: number;
  /** A request or its answer is on its way between the page and the crawler. */
  readonly isInTransit: boolean;
  /** When a request was last answered, polls aside. */
  readonly answeredAt: number;
  /** Some requests are only waiting for their host's rate limit, which is not the page's fault. */
  readonly isRateLimited: boolean;
  /** The page has left for another URL. */
  readonly hasLeft: boolean;
}

/** Counts down a page's time, except while the crawl's own rate limit delays its requests. */
export class Deadline {
  readonly #activity: Activity;
  #leftMs: number;
  #graceMs: number;
  #readAt = performance.now();

  constructor(milliseconds: number, graceMs: number, activity: Activity) {
    this.#leftMs = milliseconds;
    this.#graceMs = graceMs;
    this.#activity = activity;
  }

  get isPast(): boolean {
    const elapsed = performance.now() - this.#readAt;
    this.#readAt += elapsed;
    if (this.#activity.isRateLimited && this.#graceMs > 0) this.#graceMs -= elapsed;
    else this.#leftMs -= elapsed;
    return this.#leftMs <= 0;
  }

  /** Throws `Unresponsive` if the page does not answer in what time is left, and two seconds at least. */
  async race<T>(evaluation: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new Unresponsive()), Math.max(this.#leftMs, 2000));
    });
    return Promise.race([evaluation, silence]).finally(() => clearTimeout(timer));
  }
}

/** The page's scripts never yield. */
export class Unresponsive extends Error {}

/** Reads a page's state; null while a reload is taking the page away. */
export function readState(tab: Page, deadline: Deadline): Promise<PageState | null> {
  return deadline.race(tab.evaluate<PageState>(READ_PAGE_STATE)).catch((error: unknown) => {
    // Playwright's errors have no codes.
    if (/context was destroyed|navigat/i.test(messageOf(error))) return null;
    throw error;
  });
}

/**
 * Waits until the content stops changing, and gives its fingerprint; or null at the deadline. The network need not be
 * idle. With `waitsForShell`, a page that shows nothing yet is given more time.
 */
export async function settle(
  tab: Page,
  activity: Activity,
  deadline: Deadline,
  waitsForShell = false,
): Promise<string | null> {
  let last = { fingerprint: "", at: 0 };
  let calmPolls = 0;
  /** When the page was last found to be computing. */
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
    // A request may have come and gone between two polls. And a late poll shows that the page, or the machine, is busy.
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
    // A page is given up as empty only once it is idle, and has stayed the same while that was tested.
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
  // A worker that never yields would not answer.
  const answers = await Promise.race([Promise.all(probes), sleep(MAX_PROBE_MS, [true], { ref: false })]);
  return answers.includes(true);
}
