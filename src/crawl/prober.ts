import type { FetchResult } from "../fetch/exchange.ts";
import { redirectLocation } from "../fetch/headers.ts";
import type { Settings } from "../options/resolve.ts";
import type { Answer } from "../store/answers.ts";
import { hostOf, originOf, resolveUrl } from "../url/resolve.ts";
import { addTo } from "../util/collections.ts";
import { leadsToWall } from "./analyze/signs.ts";
import { signInWith } from "./parts.ts";
import { MOST_HOPS, TOO_MANY_HOPS } from "./record/redirects.ts";
import { actionInUrl } from "./rules/actions.ts";
import { Frontier, type PendingUrls } from "./schedule/frontier.ts";
import type { Host } from "./schedule/host.ts";
import { Loop } from "./schedule/loop.ts";
import { Pace } from "./schedule/pace.ts";
import { crawlDelayMs, RobotsGate, robotsRefusal } from "./schedule/robots-gate.ts";
import type { Network } from "./visit/network.ts";
import { isThrottle, Requester } from "./visit/requester.ts";
import { problemOf } from "./visit/visit.ts";

type Step = Answer | { next: string };

/** Statuses with which sites turn programs away, whatever the page. LinkedIn's is 999. */
const WALL_STATUSES = new Set([401, 403, 407, 429, 451, 503, 999]);
/** A host that asks for more patience than this is left; its other links are not worth an hour. */
const MOST_THROTTLES = 3;
const LONGEST_PAUSE_MS = 30_000;

/** Every request here is an errand. */
const NO_URLS: PendingUrls = {
  rerouteCount: 0,
  pending: () => [],
  get(id) {
    throw new Error(`No URL has the id ${id}`);
  },
};

const now = (): number => performance.now();

/** Asks URLs whether they work, under the crawl's own manners: robots.txt, each host's pace, the address guard. */
export class Prober {
  readonly #settings: Settings;
  readonly #network: Network;
  readonly #loop = new Loop({ now, step: () => this.#step(), isOver: (tasks) => tasks === 0 });
  readonly #frontier: Frontier;
  readonly #requester: Requester;
  readonly #robots: RobotsGate;
  /** So that a URL which several redirect to is asked once. */
  readonly #steps = new Map<string, Promise<Step>>();
  readonly #throttles = new Map<Host, number>();

  constructor(settings: Settings, network: Network) {
    this.#settings = settings;
    this.#network = network;
    this.#frontier = new Frontier(
      NO_URLS,
      settings.concurrency,
      () => new Pace(settings.delay * 1000, settings.jitter),
    );
    this.#requester = new Requester({
      ...network,
      frontier: this.#frontier,
      timeoutMs: settings.timeout * 1000,
      retries: 0,
      now,
      wake: this.#loop.wake,
      onPause: (host, waitMs) => {
        if (waitMs > LONGEST_PAUSE_MS) this.#frontier.hold(host);
        else host.pace.pause(now() + waitMs, "Retry-After");
      },
    });
    this.#robots = new RobotsGate(
      (order) => this.#requester.errandWithRetries(order),
      now,
      undefined,
      network.avoidsActions,
    );
  }

  async askAll(
    urls: readonly string[],
    onAnswer: (url: string, answer: Answer) => void,
    signal?: AbortSignal,
  ): Promise<void> {
    signal?.throwIfAborted();
    const queues = new Map<string, string[]>();
    for (const url of urls.toReversed()) addTo(queues, hostOf(url), url);
    const work = async (queue: string[]): Promise<void> => {
      for (let url = queue.pop(); url !== undefined; url = queue.pop()) {
        const answer = await this.#ask(url);
        // Once it is over, requests fail for that reason alone.
        if (this.#loop.hasEnded) return;
        onAnswer(url, answer);
      }
    };
    const { session } = this.#network;
    const signIn =
      session &&
      signInWith(session, { requester: this.#requester, renderer: null, network: this.#network, loop: this.#loop });
    const ready = urls.length > 0 && signIn ? session.renewSince(0, signIn) : Promise.resolve();
    for (const queue of queues.values()) {
      for (let lanes = Math.min(queue.length, this.#settings.concurrency); lanes > 0; lanes--)
        this.#loop.spawn(ready.then(() => work(queue)));
    }
    this.#loop.wake();
    const abort = (): void => this.#loop.fail(signal?.reason);
    signal?.addEventListener("abort", abort);
    try {
      await this.#loop.done;
    } finally {
      signal?.removeEventListener("abort", abort);
      this.#network.client.close();
    }
  }

  #step(): "again" | number {
    if (this.#requester.inFlight >= this.#settings.maxConnections) return Infinity;
    const turn = this.#frontier.take(now(), "errands");
    if (turn === null) return this.#frontier.next?.at ?? Infinity;
    if ("errand" in turn) turn.errand.run();
    return "again";
  }

  async #ask(firstUrl: string): Promise<Answer> {
    const route: string[] = [];
    for (let url = firstUrl; route.length <= MOST_HOPS; ) {
      // Coming back to a URL with a cookie is a new question.
      const key = `${url} ${route.includes(url) ? this.#network.cookies.headerFor(url) : ""}`;
      const asking = this.#steps.get(key) ?? this.#askOne(url);
      this.#steps.set(key, asking);
      const step = await asking;
      if (!("next" in step))
        return url === firstUrl || step.cause === "" ? step : { ...step, cause: `${step.cause}, at ${url}` };
      if (leadsToWall(url, step.next))
        return { health: "unchecked", cause: "it redirects to a sign-in or challenge page" };
      route.push(url);
      url = step.next;
    }
    return { health: "loop", cause: TOO_MANY_HOPS };
  }

  async #askOne(url: string): Promise<Step> {
    const action = this.#network.avoidsActions ? actionInUrl(url) : null;
    if (action !== null) return { health: "unchecked", cause: `it may change something: ${action}` };
    const host = this.#frontier.host(hostOf(url));
    const refusal = this.#settings.ignoreRobots ? null : await this.#askRobots(host, url);
    if (refusal !== null) return refusal;
    if (host.isHeld) return { health: "unchecked", cause: "its host asked to be left alone" };
    const send = (method: "HEAD" | "GET"): Promise<FetchResult> =>
      this.#requester.errandWithRetries({ url, method, plan: () => null });
    let result = await send("HEAD");
    // Many servers get HEAD wrong.
    if (problemOf(result) !== null && !(result.ok && result.status === 429) && !host.isHeld) result = await send("GET");
    if (result.ok && isThrottle(result.status)) {
      this.#throttles.set(host, (this.#throttles.get(host) ?? 0) + 1);
      if (this.#throttles.get(host) === MOST_THROTTLES) this.#frontier.hold(host);
    }
    const location = result.ok ? redirectLocation(result) : null;
    const next = location === null ? null : resolveUrl(location, url);
    return next === null ? answerOf(result) : { next };
  }

  async #askRobots(host: Host, url: string): Promise<Answer | null> {
    const { userAgent } = this.#network;
    const answer = await this.#robots.load(host, originOf(url));
    // No connection means no page either; anything else says nothing of the page.
    if (!answer.ok)
      return /refused|unreachable|not found|certificate/.test(answer.cause)
        ? answerOf(answer)
        : { health: "unchecked", cause: `robots.txt: ${answer.cause}` };
    host.pace.crawlDelayMs = crawlDelayMs(answer.robots, userAgent);
    const cause = robotsRefusal(answer.robots, url, userAgent);
    return cause === null ? null : { health: "unchecked", cause };
  }
}

function answerOf(result: FetchResult): Answer {
  const cause = problemOf(result);
  if (cause === null) return { health: "fine", cause: "" };
  const saysNothing = result.ok
    ? WALL_STATUSES.has(result.status)
    : result.reason !== "network" || /proxy|from DNS/.test(cause);
  return { health: saysNothing ? "unchecked" : "broken", cause };
}
