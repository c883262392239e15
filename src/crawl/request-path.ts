// Builds the components that send requests. Crawls and link checks share them, so each rule applies to both.
import type { FetchResult } from "../fetch/http/exchange.ts";
import type { Settings } from "../options/resolve.ts";
import type { Scope } from "../url/scope.ts";
import type { Frontier } from "./frontier/frontier.ts";
import type { Loop } from "./frontier/loop.ts";
import { type RobotsOptions, RobotsPolicy } from "./frontier/robots-policy.ts";
import { middlewareChain } from "./middleware/chain.ts";
import type { Network } from "./network.ts";
import { Fetcher, type FetcherOptions } from "./pipeline/fetch.ts";
import { Renderer } from "./pipeline/render.ts";
import { Subrequests } from "./pipeline/subrequests.ts";
import type { CrawlRequest } from "./request.ts";
import { SignIn } from "./session/sign-in.ts";

export interface RequestPath {
  fetcher: Fetcher;
  robots: RobotsPolicy;
  renderer: Renderer | null;
  signIn: SignIn | null;
  close(): Promise<void>;
}

export interface RequestPathOptions
  extends Pick<FetcherOptions, "onPause">,
    Pick<RobotsOptions, "files" | "onCrawlDelay"> {
  scope: Scope;
  /** The crawl's folder, if rendered pages' pictures are to be stored in it. */
  screenshotFolder?: string | null;
}

export function createRequestPath(
  settings: Settings,
  network: Network,
  frontier: Frontier,
  loop: Loop,
  { scope, screenshotFolder = null, onPause, files, onCrawlDelay }: RequestPathOptions,
): RequestPath {
  const { client, userAgent, credentials, session } = network;
  const fetcherOptions = {
    ...settings,
    userAgent,
    sendsReferrer: settings.header.referer !== "",
    timeoutMs: 1000 * settings.timeout,
    onPause,
  };
  const fetcher = new Fetcher(client, middlewareChain(network, settings), frontier, loop, fetcherOptions);
  const robotsOptions = { userAgent, isIgnored: settings.ignoreRobots, files, onCrawlDelay };
  const send = async (request: CrawlRequest): Promise<FetchResult> => (await fetcher.request(request)).result;
  const robots = new RobotsPolicy(send, loop.now, robotsOptions);
  const renderer =
    settings.render === "never"
      ? null
      : new Renderer(
          settings,
          network,
          new Subrequests(fetcher, frontier, robots, { ...settings, scope, credentials }),
          scope,
          screenshotFolder,
        );
  return {
    fetcher,
    robots,
    renderer,
    signIn: session && new SignIn(session, { send, renderer, trusts: (url) => credentials.trusts(url) }, loop),
    async close() {
      fetcher.close();
      await renderer?.close();
    },
  };
}
