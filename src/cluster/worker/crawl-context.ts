import { NO_HOOKS } from "../../crawl/hooks.ts";
import { connectNetwork, type Network } from "../../crawl/network.ts";
import type { CrawlPlan } from "../../crawl/plan.ts";
import type { LinkRules } from "../../crawl/rules/link-rules.ts";
import { PatternYield } from "../../crawl/rules/pattern-yield.ts";
import { TrapDetector } from "../../crawl/rules/traps.ts";
import { headerSecret, includesCredentials, PLUGIN, requireSecrets } from "../../crawl/secrets.ts";
import { seedsInMemory } from "../../fetch/identity/typed-seeds.ts";
import { SeedList } from "../../input/seed-list.ts";
import { CRAWL_OPTIONS } from "../../options/declarations.ts";
import { type Settings, withDefaults } from "../../options/resolve.ts";
import { createIdentify } from "../../url/identity.ts";
import { Scope } from "../../url/scope.ts";
import type { Warn } from "../../util/errors.ts";
import type { Query } from "../postgres.ts";
import type { CrawlRow } from "../store/crawl-row.ts";
import { seedsOf } from "../store/maintenance.ts";
import type { RecordingRules } from "./page-recorder.ts";
import { SharedCookies } from "./shared-cookies.ts";

export interface CrawlContext {
  /** The crawl's settings. `concurrency` is this worker's share: 8 becomes 4 if two workers may crawl one host. */
  settings: Settings;
  network: Network;
  rules: LinkRules;
  recording: RecordingRules;
  /** The cookies shared with other workers. It is null in a crawl with credentials, whose cookies are secret. */
  cookies: SharedCookies | null;
}

/** Returns a crawl's link rules. The caller must still add the seeds to the scope. */
export function rulesOf({ options, secrets }: CrawlRow, priority: LinkRules["priority"]): LinkRules {
  const settings = withDefaults(CRAWL_OPTIONS, options);
  const hasCredentials = includesCredentials(secrets);
  const avoidsActions = hasCredentials && !settings.followActions;
  return { scope: new Scope(settings), followTraps: settings.followTraps, hasCredentials, avoidsActions, priority };
}

/** Prepares a worker for a crawl. Throws if `own`, the worker's configuration, lacks a secret that the crawl needs. */
export async function contextFor(query: Query, crawl: CrawlRow, own: CrawlPlan, warn: Warn): Promise<CrawlContext> {
  requireSecrets(own, crawl.secrets);
  if (own.given.plugin?.length && !crawl.secrets.includes(PLUGIN))
    warn(`"${crawl.name}" was started without --plugin, so this worker's hooks do not run for it.`);
  const plan = planFor(crawl, own);
  const whole = withDefaults(CRAWL_OPTIONS, plan.given);
  const concurrency = Math.floor(whole.concurrency / crawl.lanes);
  // The page limit is turned off here, because the server enforces it across all workers.
  const settings: Settings = { ...whole, concurrency, bodies: whole.bodies === "none" ? "none" : "db", limit: 0 };
  const seeds = await seedsOf(query, crawl.id);
  const rules = rulesOf(crawl, plan.hooks.priority);
  for (const seed of seeds) rules.scope.addSeed(seed);
  const typed = seedsInMemory(seeds.filter(({ isTyped }) => isTyped).map(({ url }) => url));
  const { hasCredentials, scope } = rules;
  const cookies = hasCredentials ? null : new SharedCookies();
  const network = connectNetwork(plan, settings, { seeds: typed, cookies, hasCredentials }, warn);
  const recording: RecordingRules = {
    scope,
    links: rules,
    agent: network.agent,
    ignoreRobots: settings.ignoreRobots,
    identify: createIdentify(settings.ignoreParams),
    traps: settings.followTraps ? null : new TrapDetector(),
    patterns: settings.breadthFirst ? null : new PatternYield(),
  };
  return { settings, network, rules, recording, cookies };
}

/** Merges the crawl's options into the worker's. Drops secrets such as `--cookies` that the crawl was not given. */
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
