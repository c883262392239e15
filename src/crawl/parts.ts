// Builds the parts of one run and joins them. Nothing here decides anything.

import os from "node:os";
import type { Settings } from "../options/resolve.ts";
import { productToken } from "../parse/robots.ts";
import type { CrawlWriter } from "../store/writer.ts";
import { createIdentify } from "../url/identity.ts";
import { Scope } from "../url/scope.ts";
import { Analyzer } from "./analyze/analyzer.ts";
import type { Emit } from "./events.ts";
import { Committer } from "./record/committer.ts";
import { Discovery } from "./record/discovery.ts";
import { Recorder } from "./record/recorder.ts";
import { Redirects } from "./record/redirects.ts";
import { type TrapMemory, Traps } from "./record/traps.ts";
import { Frontier } from "./schedule/frontier.ts";
import { Holds } from "./schedule/holds.ts";
import { noTries } from "./schedule/host.ts";
import type { Loop } from "./schedule/loop.ts";
import { Pace } from "./schedule/pace.ts";
import { RobotsGate, type RobotsShelf } from "./schedule/robots-gate.ts";
import { Seeding } from "./seeding.ts";
import { signInByBrowser } from "./session/browser-sign-in.ts";
import { storedCanaries } from "./session/canaries.ts";
import { SessionMonitor } from "./session/monitor.ts";
import type { Session, SignIn } from "./session/session.ts";
import { signInByHttp } from "./session/sign-in.ts";
import type { CrawlPlan } from "./setup.ts";
import { BodyReader } from "./visit/body-reader.ts";
import { HostWatch } from "./visit/host-watch.ts";
import { connectNetwork, identityOf, type Network } from "./visit/network.ts";
import { Renderer } from "./visit/renderer.ts";
import { type Order, Requester } from "./visit/requester.ts";

export interface RunContext {
  plan: CrawlPlan;
  settings: Settings;
  store: CrawlWriter;
  loop: Loop;
  now(): number;
  emit: Emit;
  filter: ((url: string) => boolean) | undefined;
  wantsHtml: boolean;
  /** Parts that outlast the run, or that answer to more than its own store. */
  lent?: { network: Network; scope: Scope; frontier: Frontier; robotsShelf: RobotsShelf; trapMemory: TrapMemory };
}

export interface Parts extends RunContext, Network {
  analyzer: Analyzer;
  bodyReader: BodyReader;
  committer: Committer;
  discovery: Discovery;
  frontier: Frontier;
  holds: Holds;
  hostWatch: HostWatch;
  recorder: Recorder;
  renderer: Renderer | null;
  scope: Scope;
  requester: Requester;
  robots: RobotsGate;
  seeding: Seeding;
  sessionMonitor: SessionMonitor | null;
  signIn: SignIn | null;
  traps: Traps | null;
  /** Seeds, and URLs that seeds have redirected to, that the run has not looked at yet. */
  newSeeds: string[];
}

/** More threads than this would wait for the one that fetches and stores. */
const MOST_DEFAULT_THREADS = 6;

export function assemble(context: RunContext): Parts {
  const { plan, settings, store, loop, now, emit, filter, wantsHtml, lent } = context;
  const { ignoreParams, ignoreRobots, followTraps, retries } = settings;
  const network =
    lent?.network ??
    connectNetwork(plan, settings, identityOf(plan, store.reader), (message) => emit({ type: "warning", message }));
  const agent = productToken(network.userAgent);
  const identify = createIdentify(ignoreParams);
  const committer = new Committer(store, network.session === null ? network.cookies : null, loop.fail);
  const frontier = lent?.frontier ?? createFrontier(context);
  const holds = new Holds(store, frontier, now, emit);
  const newSeeds: string[] = [];
  const scope = lent?.scope ?? new Scope({ ...settings, filter });
  const discovery = new Discovery({
    store,
    identify,
    followTraps,
    avoidsActions: network.avoidsActions,
    scope,
    onPending: (host, depth, hops) => frontier.announce(host, depth, hops),
    onSeed: (url) => newSeeds.push(url),
  });
  const requester = new Requester({
    ...network,
    frontier,
    retries,
    now,
    timeoutMs: settings.timeout * 1000,
    wake: loop.wake,
    onPause: (host, waitMs, status) =>
      committer.write(() => holds.pause(host, waitMs, `it answered ${status} with Retry-After`)),
  });
  const threads = settings.threads ?? Math.min(os.availableParallelism(), MOST_DEFAULT_THREADS);
  // A store with no folder is thrown away, but a shared crawl takes its bodies out first.
  const bodies = store.folder === null && lent === undefined ? "none" : settings.bodies;
  const analyzer = new Analyzer(
    {
      folder: store.folder,
      bodies,
      ignoreParams,
      agent,
      wantsHtml,
      avoidsActions: network.avoidsActions,
      hasCredentials: network.hasCredentials,
    },
    threads,
  );
  const robots = new RobotsGate(
    (order) => requester.errandWithRetries(order),
    now,
    lent?.robotsShelf,
    network.avoidsActions,
  );
  const renderer =
    settings.render === "never" ? null : new Renderer({ ...network, settings, requester, robots, frontier, scope });
  const bodyReader = new BodyReader(analyzer, renderer, settings);
  const traps = followTraps ? null : new Traps(store.urls, store.results, lent?.trapMemory);
  const redirects = new Redirects(store, discovery, (url) => network.cookies.headerFor(url) !== "");
  const hostWatch = new HostWatch({
    store,
    retries,
    write: committer.write,
    async look(url, waitMs) {
      const purpose = { url, role: "page", family: null, isKept: false } as const;
      return bodyReader.read(purpose, await requester.errand(bodyReader.orderFor(purpose), noTries(), waitMs));
    },
    whileSuspended: (host, task) => loop.spawn(frontier.whileSuspended(host, task)),
    reopen: (id) => discovery.reopen(id),
    hold: (host, kind, cause) => holds.hold(host, kind, cause),
  });
  const { session } = network;
  const signIn = session && { session, run: signInWith(session, { requester, renderer, network, loop }) };
  const sessionMonitor = network.hasCredentials
    ? new SessionMonitor({
        signIn,
        async probe(url, waitMs) {
          const purpose = { url, role: "page", family: null, isKept: false } as const;
          return bodyReader.read(
            purpose,
            await requester.replyWithRetries(bodyReader.orderFor(purpose), retries, waitMs),
          );
        },
        storedCanaries: (url) => storedCanaries(store, url),
        whileSuspended: (host, task) => frontier.whileSuspended(host, task),
        warn: (message) => emit({ type: "warning", message }),
      })
    : null;
  return {
    signIn: signIn?.run ?? null,
    sessionMonitor,
    ...context,
    ...network,
    analyzer,
    bodyReader,
    committer,
    discovery,
    frontier,
    holds,
    hostWatch,
    requester,
    traps,
    newSeeds,
    recorder: new Recorder({
      isRefresh: store.notes.passes().latest > 1,
      store,
      discovery,
      redirects,
      traps,
      identify,
      agent,
      ignoreRobots,
    }),
    robots,
    renderer,
    scope,
    seeding: new Seeding(plan, store, discovery, emit),
  };
}

export function signInWith(
  session: Session,
  { requester, renderer, network, loop }: Pick<Parts, "requester" | "renderer" | "loop"> & { network: Network },
): SignIn {
  return async () => {
    const client = {
      send: (request: Order) => requester.errandWithRetries({ ...request, isSignIn: true }),
      trusts: (url: string) => network.credentials.trusts(url),
    };
    const signingIn = renderer === null ? signInByHttp(session.login, client) : signInByBrowser(session, renderer);
    const hasEnded = loop.done.catch(() => {});
    return Promise.race([signingIn.then(() => true), hasEnded.then(() => false)]);
  };
}

function createFrontier({ settings, store, now }: RunContext): Frontier {
  // The gap also holds between two runs. After a crash, the last request may have been just now.
  const isResumed = store.notes.get("startedAt") !== undefined;
  const lastRequestAt = now() - (Date.now() - Math.min(store.notes.get("stopped")?.at ?? Infinity, Date.now()));
  return new Frontier(store.urls, settings.concurrency, () => {
    const pace = new Pace(settings.delay * 1000, settings.jitter);
    if (isResumed) pace.started(lastRequestAt);
    return pace;
  });
}
