import { TrapMemory } from "../crawl/record/traps.ts";
import { headerSecret, includesCredentials, requireSecrets } from "../crawl/secrets.ts";
import type { CrawlPlan } from "../crawl/setup.ts";
import { connectNetwork, type Network } from "../crawl/visit/network.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type Settings, withDefaults } from "../options/resolve.ts";
import { Scope } from "../url/scope.ts";
import { parseSeed } from "../url/seed.ts";
import type { Warn } from "../util/errors.ts";
import type { CrawlRow, Rules } from "./ledger.ts";
import type { Query } from "./postgres.ts";

/** What all of one worker's turns at a crawl have in common. */
export interface Outfit extends Rules {
  plan: CrawlPlan;
  /** As one turn is to see them. */
  settings: Settings;
  network: Network;
  trapMemory: TrapMemory;
  /** How many turns fit into the worker's `--max-connections`. */
  turnCount: number;
}

export function rulesOf({ options, secrets }: CrawlRow): Rules {
  const settings = withDefaults(CRAWL_OPTIONS, options);
  const avoidsActions = includesCredentials(secrets) && !settings.followActions;
  return { scope: new Scope(settings), followTraps: settings.followTraps, avoidsActions };
}

export function seedsOf(query: Query, crawl: number): Promise<Array<{ id: number; url: string; isTyped: boolean }>> {
  const sql = `
    SELECT id, url, hops = 0 AND reason IS DISTINCT FROM 'no-https' AS "isTyped"
    FROM urls WHERE crawl = $1 AND role = 'seed' ORDER BY id`;
  return query(sql, crawl);
}

/** `own` holds this worker's secrets and resources. Throws if a secret that the crawl needs is not among them. */
export async function outfitFor(query: Query, crawl: CrawlRow, own: CrawlPlan, warn: Warn): Promise<Outfit> {
  requireSecrets(own, crawl.secrets);
  // A worker joins every crawl, and one site's secrets are not for the seeds of another.
  const header = Object.entries(own.given.header ?? {}).filter(([name]) => crawl.secrets.includes(headerSecret(name)));
  const password = crawl.secrets.includes("--password") && !own.given.login ? own.given.password : null;
  const given = { ...own.given, ...crawl.options, header: Object.fromEntries(header), password };
  const plan: CrawlPlan = {
    given,
    login: crawl.secrets.includes("--login") ? own.login : null,
    proxies: own.proxies,
    cookies: crawl.secrets.includes("--cookies") ? own.cookies : [],
    seeds: crawl.guessed.flatMap((url) => parseSeed(url) ?? []).map((seed) => ({ ...seed, guessedHttps: true })),
  };
  const whole = withDefaults(CRAWL_OPTIONS, given);
  const concurrency = Math.min(Math.floor(whole.concurrency / crawl.lanes), whole.maxConnections);
  const bodies = whole.bodies === "none" ? "none" : "db";
  // The server keeps the limit, and a turn is too short to repay starting threads.
  const settings: Settings = { ...whole, concurrency, maxConnections: concurrency, bodies, limit: 0, threads: 1 };
  const seeds = await seedsOf(query, crawl.id);
  const rules = rulesOf(crawl);
  for (const { url } of seeds) rules.scope.addSeed(url);
  const typed = seeds.filter(({ isTyped }) => isTyped);
  const identity = { seeds: typed, cookieJar: null, hasCredentials: includesCredentials(crawl.secrets) };
  const network = connectNetwork(plan, settings, identity, warn);
  const turnCount = Math.floor(whole.maxConnections / concurrency);
  return { ...rules, plan, settings, network, turnCount, trapMemory: new TrapMemory() };
}
