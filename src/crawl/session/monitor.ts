/**
 * Notices that a session has ended, before any page that was fetched without it is stored.
 *
 * A refusal alone proves nothing, since the account may just lack the right to that page. So a suspect response waits
 * while a canary URL, a page that worked earlier, is requested again. If the canary still works, the response is stored.
 * If not, the crawl signs in again and repeats the request, or, without `--login`, leaves the host's URLs pending.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { type Fate, skipped, type UrlRow } from "../../store/url-row.ts";
import { hostOf, withoutQuery } from "../../url/resolve.ts";
import { isSignInUrl, redirectRefusal, type SessionSigns } from "../rules/session-signs.ts";
import type { Host } from "../schedule/host.ts";
import { problemOf, redirectTarget, type Visit } from "../visit/visit.ts";
import { Canaries, type Canary } from "./canaries.ts";
import type { Session, SignIn } from "./session.ts";

/** What is to become of a fetched URL. */
export type Review =
  { action: "store"; visit: Visit } | { action: "skip"; outcome: Fate } | { action: "end"; cause: string };

export interface MonitorDependencies {
  /** Null without `--login`. */
  signIn: { session: Session; run: SignIn } | null;
  /** Requests a URL in its host's turn, after a wait, and stores nothing. */
  probe(url: string, waitMs: number): Promise<Visit>;
  /** Stored pages near a URL. */
  storedCanaries(url: string): Canary[];
  whileSuspended<T>(host: Host, task: () => Promise<T>): Promise<T>;
  warn(message: string): void;
}

interface HostState {
  canaries: Canaries;
  /** The latest probe of each canary, which answers for every response that came before it was due. */
  probes: WeakMap<Canary, { dueAt: number; visit: Promise<Visit> }>;
  hasWarned: boolean;
}

/** A probe waits for this many of the host's gaps, so that one serves several suspect responses. */
const PROBE_WAIT = { gaps: 4, leastMs: 20, mostMs: 1000 };
/** How long a refused seed waits for another seed of its host to bring a canary. */
const SEED_WAIT_MS = 500;
const MOST_REFETCHES = 3;
const ENDS_SESSION = skipped("action", "requesting it ended the session");

export class SessionMonitor {
  readonly #dependencies: MonitorDependencies;
  readonly #states = new WeakMap<Host, HostState>();
  #recovery: Promise<unknown> = Promise.resolve();

  constructor(dependencies: MonitorDependencies) {
    this.#dependencies = dependencies;
  }

  async review(host: Host, row: UrlRow, visit: Visit, refetch: () => Promise<Visit>): Promise<Review> {
    const { signIn, whileSuspended } = this.#dependencies;
    const cause = await this.#whyEnded(host, row, visit);
    if (cause === null) return { action: "store", visit };
    if (signIn === null || host.isHeld) return { action: "end", cause };
    // One URL at a time, so that a URL which itself ends the session can be told from the others.
    const earlier = this.#recovery;
    const recovery = whileSuspended(host, () => earlier.then(() => this.#recover(host, row, visit, refetch, signIn)));
    this.#recovery = recovery.catch(() => {});
    return recovery;
  }

  async #recover(
    host: Host,
    row: UrlRow,
    first: Visit,
    refetch: () => Promise<Visit>,
    { session, run }: NonNullable<MonitorDependencies["signIn"]>,
  ): Promise<Review> {
    let visit = first;
    for (let refetches = 0; refetches < MOST_REFETCHES && !host.isHeld; refetches++) {
      const signsInNow = !session.isOutdated(visit.sentAt);
      await session.renewSince(visit.sentAt, run);
      const refusal = signsInNow ? await this.#testSession(host, row.url, performance.now()) : null;
      if (refusal !== null) return { action: "end", cause: `signing in again did not help: ${refusal}` };
      visit = await refetch();
      const cause = await this.#whyEnded(host, row, visit);
      if (cause === null) return { action: "store", visit };
      if (!signsInNow) continue;
      if (this.#stateOf(host, row.url).canaries.bestFor(row.url).length === 0)
        return { action: "end", cause: `even after signing in, ${cause}` };
      await session.renewSince(visit.sentAt, run);
      return { action: "skip", outcome: ENDS_SESSION };
    }
    return { action: "end", cause: "it ends again soon after each sign-in" };
  }

  /** Null if the response is one that the signed-in user gets. */
  async #whyEnded(host: Host, { url, role }: UrlRow, visit: Visit): Promise<string | null> {
    const state = this.#stateOf(host, url);
    const { canaries } = state;
    const refusal = this.#refusalIn(visit);
    const signs = signsOf(visit);
    if (refusal === null && !(canaries.showSignOut && lacksSignOut(visit))) {
      if (signs !== null) canaries.add({ url, title: titleOf(visit), hasSignOut: signs.hasSignOut });
      return null;
    }
    const described = `${url} ${describe(visit)}`;
    if (host.isHeld) return described;
    const isRefusedSeed = role === "seed" && refusal === "certain" && !isSignInUrl(url);
    if (isRefusedSeed && canaries.bestFor(url).length === 0) await sleep(SEED_WAIT_MS);
    if (isRefusedSeed && canaries.bestFor(url).length === 0) return described;
    const proof = this.#isOutdated(visit) ? null : await this.#testSession(host, url, visit.endedAt);
    if (proof !== null || this.#isOutdated(visit)) return proof ?? described;
    if (refusal === "certain" && !canaries.showSignOut && !isSignInUrl(url) && !state.hasWarned) {
      state.hasWarned = true;
      this.#dependencies.warn(
        `${described}, and no page has shown that the crawl is signed in. Check its credentials.`,
      );
    }
    return null;
  }

  #isOutdated({ sentAt }: Visit): boolean {
    return this.#dependencies.signIn?.session.isOutdated(sentAt) ?? false;
  }

  /** Requests canaries after `time`, and says what shows that the session has ended; null if nothing does. */
  async #testSession(host: Host, near: string, time: number): Promise<string | null> {
    let proof: string | null = null;
    for (const canary of this.#stateOf(host, near).canaries.bestFor(near)) {
      const visit = await this.#probe(host, canary, time);
      if (this.#refusalIn(visit) === null && signsOf(visit)?.hasSignOut) return null;
      if (!this.#isSignedOut(canary, visit)) continue;
      proof ??= `${canary.url} worked before, and now ${describe(visit)}`;
      // A page that is gone or has moved leaves room for doubt, which the next canary may settle.
      if (this.#refusalIn(visit) !== null) break;
    }
    return proof;
  }

  #probe(host: Host, canary: Canary, time: number): Promise<Visit> {
    const { probes } = this.#stateOf(host, canary.url);
    const latest = probes.get(canary);
    if (latest !== undefined && latest.dueAt >= time) return latest.visit;
    const waitMs = Math.min(Math.max(PROBE_WAIT.gaps * host.pace.gapMs, PROBE_WAIT.leastMs), PROBE_WAIT.mostMs);
    const probe = { dueAt: performance.now() + waitMs, visit: this.#dependencies.probe(canary.url, waitMs) };
    probes.set(canary, probe);
    return probe.visit;
  }

  #isSignedOut(canary: Canary, visit: Visit): boolean {
    if (this.#refusalIn(visit) !== null) return true;
    if (!canary.hasSignOut || !lacksSignOut(visit)) return false;
    // The same page without any such link may just have a new design.
    return signsOf(visit)?.offersSignIn || titleOf(visit) !== canary.title;
  }

  #refusalIn(visit: Visit): SessionSigns["refusal"] {
    if (visit.result.ok && (visit.result.status === 401 || visit.result.status === 403)) return "certain";
    const target = targetOf(visit);
    if (target === null) return signsOf(visit)?.refusal ?? null;
    return redirectRefusal(visit.url, target, this.#dependencies.signIn?.session.login.url);
  }

  #stateOf(host: Host, url: string): HostState {
    let state = this.#states.get(host);
    if (state === undefined) {
      state = {
        canaries: new Canaries(this.#dependencies.storedCanaries, url),
        probes: new WeakMap(),
        hasWarned: false,
      };
      this.#states.set(host, state);
    }
    return state;
  }
}

/** Where a status, a meta refresh or a script redirects to. */
function targetOf(visit: Visit): string | null {
  return (
    redirectTarget(visit) ?? (visit.analysis?.kind === "page" ? (visit.analysis.links.redirect?.url ?? null) : null)
  );
}

function signsOf({ analysis }: Visit): SessionSigns | null {
  return analysis?.kind === "page" && analysis.links.redirect === null ? analysis.sessionSigns : null;
}

function titleOf({ analysis }: Visit): string | null {
  return analysis?.kind === "page" ? analysis.page.title : null;
}

/** Some sites show a visitor the public version of a page, send them to the home page, or say that nothing is there. */
function lacksSignOut(visit: Visit): boolean {
  const { result, url } = visit;
  const target = targetOf(visit);
  if (target !== null) return hostOf(target) !== hostOf(url) || withoutQuery(target) !== `${withoutQuery(url)}/`;
  return signsOf(visit)?.hasSignOut === false || (result.ok && result.status === 404);
}

function describe(visit: Visit): string {
  const target = targetOf(visit);
  if (target !== null) return `redirects to ${withoutQuery(target)}`;
  if (visit.result.ok && visit.result.status >= 400) return `answers ${visit.result.status}`;
  return (
    problemOf(visit.result) ??
    (signsOf(visit)?.refusal ? "asks for a sign-in or denies access" : "has no link to sign out")
  );
}
