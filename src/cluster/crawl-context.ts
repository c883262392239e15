import { NO_HOOKS } from "../crawl/hooks.ts";
import { connectNetwork, type Network } from "../crawl/network.ts";
import type { CrawlPlan } from "../crawl/plan.ts";
import type { LinkRules } from "../crawl/rules/link-rules.ts";
import { PatternYield } from "../crawl/rules/pattern-yield.ts";
import { TrapDetector } from "../crawl/rules/traps.ts";
import { headerSecret, includesCredentials, PLUGIN, requireSecrets } from "../crawl/secrets.ts";
import { seedsInMemory } from "../fetch/typed-seeds.ts";
import { SeedList } from "../input/seed-list.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type Settings, withDefaults } from "../options/resolve.ts";
import { Scope, type ScopeSeed } from "../url/scope.ts";
import type { Warn } from "../util/errors.ts";
import type { CrawlRow } from "./crawl-transaction.ts";
import type { Query } from "./postgres.ts";

/** What all of one worker's host leases in a crawl have in common. */
export interface CrawlContext {
  /** As they apply to one lease. */
  settings: Settings;
  network: Network;
  rules: LinkRules;
  /** Null with `--follow-traps`. */
  traps: TrapDetector | null;
  /** Null with `--breadth-first`. */
  patterns: PatternYield | null;
  /** How many leases fit into the worker's `--max-connections`. */
  leaseCount: number;
}

/** The rules of a crawl, with no seed in their scope yet. */
export function rulesOf({ options, secrets }: CrawlRow, priority: LinkRules["priority"]): LinkRules {
  const settings = withDefaults(CRAWL_OPTIONS, options);
  const hasCredentials = includesCredentials(secrets);
  const avoidsActions = hasCredentials && !settings.followActions;
  return { scope: new Scope(settings), followTraps: settings.followTraps, hasCredentials, avoidsActions, priority };
}

export function seedsOf(query: Query, crawl: number): Promise<Array<ScopeSeed & { id: number; isTyped: boolean }>> {
  const sql = `
    SELECT id, url, hops, covers, hops = 0 AND reason IS DISTINCT FROM 'no-https' AS "isTyped"
    FROM urls WHERE crawl = $1 AND role = 'seed' ORDER BY id`;
  return query(sql, crawl);
}

/** `own` holds this worker's secrets and resources. It throws if a secret that the crawl needs is not among them. */
export async function contextFor(query: Query, crawl: CrawlRow, own: CrawlPlan, warn: Warn): Promise<CrawlContext> {
  requireSecrets(own, crawl.secrets);
  if (own.given.plugin?.length && !crawl.secrets.includes(PLUGIN))
    warn(`"${crawl.name}" was started without --plugin, so this worker's hooks do not run for it.`);
  const plan = planFor(crawl, own);
  const whole = withDefaults(CRAWL_OPTIONS, plan.given);
  const concurrency = Math.min(Math.floor(whole.concurrency / crawl.lanes), whole.maxConnections);
  const bodies = whole.bodies === "none" ? "none" : "db";
  // The server enforces the limit, and a lease is too short to make up for the cost of starting threads.
  const settings: Settings = { ...whole, concurrency, maxConnections: concurrency, bodies, limit: 0, threads: 1 };
  const seeds = await seedsOf(query, crawl.id);
  const rules = rulesOf(crawl, plan.hooks.priority);
  for (const seed of seeds) rules.scope.addSeed(seed);
  const typed = seedsInMemory(seeds.filter(({ isTyped }) => isTyped).map(({ url }) => url));
  const identity = { seeds: typed, cookies: null, hasCredentials: includesCredentials(crawl.secrets) };
  return {
    settings,
    network: connectNetwork(plan, settings, identity, warn),
    rules,
    traps: settings.followTraps ? null : new TrapDetector(),
    patterns: settings.breadthFirst ? null : new PatternYield(),
    leaseCount: Math.floor(whole.maxConnections / concurrency),
  };
}

/** A worker joins every crawl, so it uses only the kinds of secret that each was started with. */
function planFor({ secrets, options }: CrawlRow, own: CrawlPlan): CrawlPlan {
  const header = Object.entries(own.given.header ?? {}).filter(([name]) => secrets.includes(headerSecret(name)));
  const password = secrets.includes("--password") && !own.given.login ? own.given.password : null;
  return {
    given: { ...own.given, ...options, header: Object.fromEntries(header), password },
    login: secrets.includes("--login") ? own.login : null,
    cookies: secrets.includes("--cookies") ? own.cookies : [],
    hooks: secrets.includes(PLUGIN) ? own.hooks : NO_HOOKS,
    proxies: own.proxies,
    seeds: new SeedList(),
    seedNote: null,
  };
}
