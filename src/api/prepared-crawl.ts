// Starts crawls from validated options, for `crawl()`, the command line and the MCP server.
import type { Hooks } from "../crawl/hooks.ts";
import { type CrawlPlan, defaultFolder, planCrawl } from "../crawl/plan.ts";
import { CrawlRun, type RunCallbacks } from "../crawl/run.ts";
import { AddressGuard } from "../fetch/connect/address-guard.ts";
import { NameResolver } from "../fetch/dns/resolver.ts";
import { NO_SEEDS } from "../fetch/identity/typed-seeds.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import type { Settings } from "../options/resolve.ts";
import { CrawlReader } from "../store/reader.ts";
import { SitewalkError, type Warn } from "../util/errors.ts";

export interface Preparation {
  warn: Warn;
  hooks?: Hooks;
  /** True if an agent requested the crawl through the MCP server. */
  isAgents?: boolean;
  /** The site's origin, if this process serves the site itself. */
  ownOrigin?: string | undefined;
}

/** A crawl whose seeds, files and plugins have been loaded. It can be started repeatedly, as `watch()` requires. */
export class PreparedCrawl {
  readonly #plan: CrawlPlan;

  static async create(
    urls: readonly string[],
    given: Partial<Settings>,
    { warn, hooks, isAgents, ownOrigin }: Preparation,
  ): Promise<PreparedCrawl> {
    const plan = await planCrawl(urls, given, warn, hooks);
    plan.proxies.ownOrigin = ownOrigin;
    return new PreparedCrawl({ ...plan, isAgents });
  }

  private constructor(plan: CrawlPlan) {
    this.#plan = plan;
  }

  /** Returns the first start URL and its default crawl folder, or undefined if no start URL was given. */
  get firstSeed(): { url: string; defaultFolder: string } | undefined {
    const seed = this.#plan.seeds.first;
    return seed && { url: seed.url, defaultFolder: defaultFolder(seed) };
  }

  /** Returns a message about how the seed file was interpreted, or null if there is nothing to say. */
  get seedNote(): string | null {
    return this.#plan.seedNote;
  }

  /** Returns the options saved in `folder` by earlier runs. Throws if there is neither a crawl nor a start URL. */
  rememberedIn(folder: string): Record<string, unknown> {
    const reader = this.firstSeed === undefined ? CrawlReader.open(folder) : CrawlReader.openIfExists(folder);
    const options = reader?.metadata.get("options") ?? {};
    reader?.close();
    return options;
  }

  /** Starts the crawl and stores it in `folder`. If `folder` is null, the crawl is not stored. */
  start(folder: string | null, callbacks: RunCallbacks, overrides: Partial<Settings> = {}): CrawlRun {
    return CrawlRun.start({ ...this.#plan, given: { ...this.#plan.given, ...overrides } }, folder, callbacks);
  }
}

export function nothingFetched(problem: string): SitewalkError {
  return new SitewalkError("unreachable", `Nothing could be fetched: ${problem}.`);
}

/** Returns true if the URL's host has a private IP address. Returns false if the host name does not resolve. */
export async function isPrivateUrl(url: string): Promise<boolean> {
  const resolver = new NameResolver({ timeoutMs: 1000 * CRAWL_OPTIONS.dnsTimeout.default });
  const { resolve } = resolver;
  const guard = new AddressGuard({ allowPrivate: false, seeds: NO_SEEDS, resolve, isResolvedByProxy: () => false });
  const clearance = await guard.clear({ url }, false);
  resolver.close();
  return !clearance.ok && clearance.reason === "private-address";
}
