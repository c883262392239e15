/**
 * Detects that a session has ended, before any page that was fetched without the session is stored.
 *
 * A refusal alone proves nothing, since the account may just lack access to that page. So a page that worked earlier (a
 * "canary") is requested again. If it still works, the refusal is stored. If not, the crawl signs in again and repeats
 * the request. Without `--login`, the host's URLs stay pending for this run instead.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Credentials } from "../../fetch/identity/credentials.ts";
import { isSignInUrl } from "../../parse/sign-in/page.ts";
import { type Outcome, skipped, type UrlRow } from "../../store/rows/url-row.ts";
import { hostOf, withoutQuery } from "../../url/resolve.ts";
import type { Warn } from "../../util/errors.ts";
import { redirectTarget, type Visit } from "../content/visit.ts";
import type { Frontier } from "../frontier/frontier.ts";
import type { Host } from "../frontier/host.ts";
import { problemOf } from "../request.ts";
import { redirectRefusal, type SessionSigns } from "../rules/session-signs.ts";
import { Canaries, type Canary } from "./canaries.ts";
import type { Session } from "./session.ts";

export type Review =
  | { action: "store"; visit: Visit }
  | { action: "settle"; outcome: Outcome }
  | { action: "hold"; kind: "session"; cause: string };

export interface SessionRenewal {
  session: Session;
  renewSince(time: number): Promise<void>;
}

export interface SessionTests {
  /** Requests a URL after a wait, and stores nothing. */
  probe(url: string, waitMs: number): Promise<Visit>;
  storedCanaries(url: string): Canary[];
  warn: Warn;
}

interface HostState {
  canaries: Canaries;
  /** The latest request that tests the session, for each page. `dueAt` is the time at which the request is sent. */
  probes: WeakMap<Canary, { dueAt: number; visit: Promise<Visit> }>;
  hasWarned: boolean;
}

/** A request that tests the session is held for `gaps` times the host's delay, so that other checks can reuse it. */
const PROBE_WAIT = { gaps: 4, minMs: 20, maxMs: 1000 };
/** If access to a seed is denied, another page gets this long to load, so that it can be used to test the session. */
const SEED_WAIT_MS = 500;
const MAX_REFETCHES = 3;
const ENDS_SESSION = skipped("action", "requesting it ended the session");

export class SessionMonitor {
  readonly #signIn: SessionRenewal | null;
  readonly #credentials: Credentials;
  readonly #frontier: Frontier;
  readonly #tests: SessionTests;
  readonly #states = new WeakMap<Host, HostState>();
  #recovery: Promise<unknown> = Promise.resolve();

  constructor(signIn: SessionRenewal | null, credentials: Credentials, frontier: Frontier, tests: SessionTests) {
    this.#signIn = signIn;
    this.#credentials = credentials;
    this.#frontier = frontier;
    this.#tests = tests;
  }

  /** Returns true if the response must be checked for an ended session: it is final, and its host gets credentials. */
  watches({ url, shouldResend }: Visit): boolean {
    return !shouldResend && this.#credentials.covers(url);
  }

  async review(host: Host, row: UrlRow, visit: Visit, refetch: () => Promise<Visit>): Promise<Review> {
    const signIn = this.#signIn;
    const cause = await this.#whyEnded(host, row, visit);
    if (cause === null) return { action: "store", visit };
    if (signIn === null || host.isHeld) return ended(cause);
    // URLs are fetched again one at a time, to identify any URL that itself ends the session.
    const earlier = this.#recovery;
    const recover = (): Promise<Review> => this.#recover(host, row, visit, refetch, signIn);
    const recovery = this.#frontier.whileSuspended(host, () => earlier.then(recover));
    this.#recovery = recovery.catch(() => {});
    return recovery;
  }

  async #recover(
    host: Host,
    row: UrlRow,
    first: Visit,
    refetch: () => Promise<Visit>,
    signIn: SessionRenewal,
  ): Promise<Review> {
    let visit = first;
    for (let refetches = 0; refetches < MAX_REFETCHES && !host.isHeld; refetches++) {
      const signsInNow = !signIn.session.isOutdated(visit.sentAt);
      await signIn.renewSince(visit.sentAt);
      const refusal = signsInNow ? await this.#testSession(host, row.url, performance.now()) : null;
      if (refusal !== null) return ended(`signing in again did not help: ${refusal}`);
      visit = await refetch();
      const cause = await this.#whyEnded(host, row, visit);
      if (cause === null) return { action: "store", visit };
      if (!signsInNow) continue;
      // The crawl had just signed in, so requesting this URL is probably what ended the session.
      if (this.#stateOf(host, row.url).canaries.bestFor(row.url).length === 0)
        return ended(`even after signing in, ${cause}`);
      await signIn.renewSince(visit.sentAt);
      return { action: "settle", outcome: ENDS_SESSION };
    }
    return ended("it ends again soon after each sign-in");
  }

  /** Returns the evidence that the session has ended, or null if the response can be trusted. */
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
      this.#tests.warn(`${described}, and no page has shown that the crawl is signed in. Check its credentials.`);
    }
    return null;
  }

  #isOutdated({ sentAt }: Visit): boolean {
    return this.#signIn?.session.isOutdated(sentAt) ?? false;
  }

  /** Requests pages again that worked earlier. Returns a message if they show that the session has ended, or null. */
  async #testSession(host: Host, near: string, time: number): Promise<string | null> {
    let proof: string | null = null;
    for (const canary of this.#stateOf(host, near).canaries.bestFor(near)) {
      const visit = await this.#probe(host, canary, time);
      if (this.#refusalIn(visit) === null && signsOf(visit)?.hasSignOut) return null;
      if (!this.#isSignedOut(canary, visit)) continue;
      proof ??= `${canary.url} worked before, and now ${describe(visit)}`;
      // A 401, a 403 or a sign-in prompt is conclusive. If the page is merely gone or moved, the next page is tried.
      if (this.#refusalIn(visit) !== null) break;
    }
    return proof;
  }

  #probe(host: Host, canary: Canary, time: number): Promise<Visit> {
    const { probes } = this.#stateOf(host, canary.url);
    const latest = probes.get(canary);
    if (latest !== undefined && latest.dueAt >= time) return latest.visit;
    const waitMs = Math.min(Math.max(PROBE_WAIT.gaps * host.rateLimiter.gapMs, PROBE_WAIT.minMs), PROBE_WAIT.maxMs);
    const probe = { dueAt: performance.now() + waitMs, visit: this.#tests.probe(canary.url, waitMs) };
    probes.set(canary, probe);
    return probe.visit;
  }

  #isSignedOut(canary: Canary, visit: Visit): boolean {
    if (this.#refusalIn(visit) !== null) return true;
    if (!canary.hasSignOut || !lacksSignOut(visit)) return false;
    // A missing sign-out link may be just a redesign. So the page must also offer a sign-in or have a new title.
    return signsOf(visit)?.offersSignIn || titleOf(visit) !== canary.title;
  }

  #refusalIn(visit: Visit): SessionSigns["refusal"] {
    if (visit.result.ok && (visit.result.status === 401 || visit.result.status === 403)) return "certain";
    const target = targetOf(visit);
    if (target === null) return signsOf(visit)?.refusal ?? null;
    return redirectRefusal(visit.url, target, this.#signIn?.session.login.url);
  }

  #stateOf(host: Host, url: string): HostState {
    let state = this.#states.get(host);
    if (state === undefined) {
      state = {
        canaries: new Canaries(this.#tests.storedCanaries, url),
        probes: new WeakMap(),
        hasWarned: false,
      };
      this.#states.set(host, state);
    }
    return state;
  }
}

function ended(cause: string): Review {
  return { action: "hold", kind: "session", cause };
}

/** Returns the target of an HTTP, meta refresh or script redirect. */
function targetOf(visit: Visit): string | null {
  return redirectTarget(visit) ?? (visit.content?.kind === "page" ? (visit.content.links.redirect?.url ?? null) : null);
}

function signsOf({ content }: Visit): SessionSigns | null {
  return content?.kind === "page" && content.links.redirect === null ? content.sessionSigns : null;
}

function titleOf({ content }: Visit): string | null {
  return content?.kind === "page" ? content.page.title : null;
}

/** Returns true for responses that a signed-out user may get: a redirect, a 404, or a page with no sign-out link. */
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
