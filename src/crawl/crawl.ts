import type { Settings } from "../options/resolve.ts";
import type { Scope } from "../url/scope.ts";
import type { Warn } from "../util/errors.ts";
import { formatDuration } from "../util/format.ts";
import type { CrawlBackend, LocalState } from "./backend/backend.ts";
import type { ParseSettings } from "./content/content.ts";
import { ParserPool } from "./content/parser-pool.ts";
import type { Visit } from "./content/visit.ts";
import type { Emit } from "./events.ts";
import { BlockDetector } from "./frontier/block-detector.ts";
import { CrashSuspects } from "./frontier/crash-suspects.ts";
import { Frontier } from "./frontier/frontier.ts";
import { Holds } from "./frontier/holds.ts";
import type { Loop } from "./frontier/loop.ts";
import type { RateLimiter } from "./frontier/rate-limiter.ts";
import { Scheduler, type Workload } from "./frontier/scheduler.ts";
import type { Network } from "./network.ts";
import { admit } from "./pipeline/admit.ts";
import { Backlog } from "./pipeline/backlog.ts";
import { Committer, type PageConsumer } from "./pipeline/commit.ts";
import type { Fetcher } from "./pipeline/fetch.ts";
import { pageRequests } from "./pipeline/page-request.ts";
import { BodyParser } from "./pipeline/parse.ts";
import { type PipelineSteps, processUrl } from "./pipeline/pipeline.ts";
import { Seeds } from "./pipeline/seeds.ts";
import { createRequestPath } from "./request-path.ts";
import type { TrapDetector } from "./rules/traps.ts";
import { storedCanaries } from "./session/canaries.ts";
import { SessionMonitor } from "./session/monitor.ts";

/** The parts that differ between a crawl on one machine and a worker of a shared crawl. */
export interface CrawlSetup {
  scope: Scope;
  traps: TrapDetector | null;
  storage: Pick<ParseSettings, "folder" | "bodies">;
  createRateLimiter(host: string): RateLimiter;
  emit: Emit;
  /** Holds the results of earlier runs and the data for crash recovery. It is absent in a worker of a shared crawl. */
  local?: LocalState;
  consumer?: PageConsumer | undefined;
}

export interface Crawl {
  scheduler: Scheduler;
  frontier: Frontier;
  holds: Holds;
  fetcher: Fetcher;
  blockDetector: Pick<BlockDetector, "testHost">;
  close(): Promise<void>;
}

export function createCrawl(
  settings: Settings,
  backend: CrawlBackend,
  network: Network,
  loop: Loop,
  setup: CrawlSetup,
): Crawl {
  const { retries, sitemaps, ignoreRobots, limitPerHost } = settings;
  const { scope, traps, emit, consumer } = setup;
  const { queue, responses } = backend;
  const { inFlight = null, storedHosts = null, whole = null, history = null } = setup.local ?? {};
  const warn: Warn = (message) => emit({ type: "warning", message });

  const frontier = new Frontier(queue, settings.concurrency, setup.createRateLimiter, storedHosts);
  const holds = new Holds(backend.hosts, frontier, loop.now, emit);
  const suspects = new CrashSuspects(frontier, queue, inFlight);

  const requestPath = createRequestPath(settings, network, frontier, loop, {
    scope,
    screenshotFolder: settings.screenshots ? setup.storage.folder : null,
    files: backend.hosts.robotsFiles,
    onPause: (host, waitMs, status) => holds.pause(host, waitMs, `it answered ${status} with Retry-After`),
    onCrawlDelay({ name: host }, waitMs) {
      const cause = `robots.txt sets a Crawl-delay of ${formatDuration(waitMs)}`;
      if (waitMs > 1000 * settings.delay) emit({ type: "wait", host, cause, waitMs });
    },
  });
  const { fetcher, robots, renderer, signIn } = requestPath;
  const pool = createParserPool(settings, network, setup);
  const parser = new BodyParser(pool, renderer, settings);

  // Requests a page that worked before. If it now fails too, the crawler is blocked or its session has ended.
  async function probe(url: string, waitMs: number, probeRetries: number): Promise<Visit> {
    const request = { ...parser.requestFor(url, "canary"), isOwnLink: () => true };
    return parser.parse(request, await fetcher.request(request, { waitMs, retries: probeRetries }));
  }
  const blockDetector = new BlockDetector(
    backend,
    holds,
    {
      probe: (url, waitMs) => probe(url, waitMs, 0),
      whileSuspended: (host, task) => loop.spawn(frontier.whileSuspended(host, task)),
    },
    retries,
  );
  const sessionMonitor = network.hasCredentials
    ? new SessionMonitor(signIn, network.credentials, frontier, {
        probe: (url, waitMs) => probe(url, waitMs, retries),
        storedCanaries: (url) => storedCanaries(responses, url),
        warn,
      })
    : null;

  const seeds = new Seeds(backend.seeds, frontier, robots, {
    scope,
    history,
    hasSecrets: network.hasSecrets,
    sitemaps,
    ignoreRobots,
    warn,
  });
  const checks = { signIn, traps, robots, seeds, suspects, queue, responses, whole, limitPerHost };
  const needsEveryBody = network.hooks.onResponse.length > 0;
  const backlog = new Backlog(consumer !== undefined);
  const scheduling = { frontier, holds, loop, inFlight, retries };
  const steps: PipelineSteps = {
    admit: (claim) => admit(claim, checks),
    requestFor: pageRequests(parser, { queue, history }, traps, { ...settings, needsEveryBody }),
    fetcher,
    parser,
    sessionMonitor,
    committer: new Committer(backend, scheduling, seeds, { blockDetector, consumer, emit }),
  };
  const workload: Workload = {
    process: (claim) => processUrl(claim, steps, backlog, loop),
    prepareSeeds() {
      if (signIn?.session.hasSignedIn !== false) for (const task of seeds.seekSitemaps()) loop.spawn(task);
    },
    finishUp: (isAtLimit) => whole?.widenScope() || (!isAtLimit && blockDetector.testRemaining()),
    requestsInFlight: () => fetcher.inFlight,
    hasNoFreeConnection: () => fetcher.isFull,
    isIdle: () => backlog.isEmpty,
    isBackedUp: () => backlog.isFull || (renderer?.isBackedUp ?? false),
  };

  return {
    scheduler: new Scheduler(frontier, whole, suspects, workload, settings),
    frontier,
    holds,
    fetcher,
    blockDetector,
    async close() {
      await Promise.all([pool.close(), requestPath.close()]);
    },
  };
}

function createParserPool(
  { ignoreParams, legacyScope, threads, documents, assets }: Settings,
  network: Pick<Network, "agent" | "hasCredentials" | "avoidsActions">,
  { storage, consumer }: Pick<CrawlSetup, "storage" | "consumer">,
): ParserPool {
  const { agent, hasCredentials, avoidsActions } = network;
  return new ParserPool(
    {
      ...storage,
      documents,
      assets,
      ignoreParams,
      legacyScope,
      agent,
      wantsHtml: consumer !== undefined,
      hasCredentials,
      avoidsActions,
    },
    threads,
  );
}
