// Starting a shared crawl, finding one, and telling when it is over.

import { isDeepStrictEqual } from "node:util";
import type { CrawlPlan } from "../crawl/plan.ts";
import { judge, type LinkRules } from "../crawl/rules/link-rules.ts";
import { requireSecrets, secretsOf } from "../crawl/secrets.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { flagOf, rememberedOf, type Settings, withDefaults } from "../options/resolve.ts";
import { NO_TRAP_STATE, type UrlRow } from "../store/url-row.ts";
import { createIdentify } from "../url/identity.ts";
import { hostOf } from "../url/resolve.ts";
import { urlOfSeed } from "../url/seed.ts";
import { SitewalkError, usageError } from "../util/errors.ts";
import { didYouMean } from "../util/suggest.ts";
import { rulesOf, seedsOf } from "./crawl-context.ts";
import { type CrawlRow, CrawlTransaction } from "./crawl-transaction.ts";
import { asJsonb, type Postgres, type Query } from "./postgres.ts";

type Key = keyof Settings;

const UNSUPPORTED: readonly Key[] = ["out", "refresh", "keep", "retryFailed", "threads", "withoutSecrets"];
/** URLs that were judged by these are not judged again. */
const FIXED: readonly Key[] = [
  ...(["scope", "depth", "include", "exclude", "ignoreTypes", "ignoreParams", "maxUrlLength", "sitemaps"] as const),
  ...(["followTraps", "followActions", "ignoreRobots", "userAgent", "allowPrivate", "render", "legacyScope"] as const),
];

export function refuseUnsupported({ given, seeds }: CrawlPlan): void {
  const key = UNSUPPORTED.find((name) => given[name]);
  if (key !== undefined)
    throw usageError(`A shared crawl cannot honour ${flagOf(key)}. Leave it out; see sitewalk pull.`);
  if (given.bodies === "files")
    throw usageError("A shared crawl keeps bodies in the database. Give --bodies db or none.");
  if (seeds.credentials.size > 0)
    throw usageError("A shared crawl takes no password in a seed. Give each worker --username and --password.");
}

export async function findCrawl(query: Query, name: string): Promise<CrawlRow> {
  const [crawl] = await query<CrawlRow>("SELECT * FROM crawls WHERE name = $1", name);
  if (crawl !== undefined) return crawl;
  const names = (await query<CrawlRow>("SELECT name FROM crawls")).map((other) => other.name);
  const hint = didYouMean(name, names) || " Start one with: sitewalk <url> --db URL --name NAME";
  throw new SitewalkError("not-a-crawl", `There is no shared crawl "${name}".${hint}`);
}

/** Starts a crawl, or opens it again with more seeds or other options. */
export function startCrawl(db: Postgres, name: string, plan: CrawlPlan, lanes: number | null): Promise<CrawlRow> {
  return db.transaction(async (query) => {
    if (plan.seeds.length > 0) await query("INSERT INTO crawls (name) VALUES ($1) ON CONFLICT DO NOTHING", name);
    const transaction = await CrawlTransaction.lock(query, (await findCrawl(query, name)).id);
    const { crawl } = transaction;
    const { maxConnections: _eachWorkersOwn, ...given } = rememberedOf(plan.given);
    const options = { ...crawl.options, ...given };
    const settings = withDefaults(CRAWL_OPTIONS, options);
    if (crawl.urlCount > 0) refuseChanges(crawl, settings, lanes);
    if ((lanes ?? crawl.lanes) > settings.concurrency)
      throw usageError(
        `Lanes share a host's --concurrency, which is ${settings.concurrency}. Raise it, or give fewer --lanes.`,
      );
    requireSecrets(plan, crawl.secrets);
    const { urlCount } = crawl;
    const rules = rulesOf({ ...crawl, options }, plan.hooks.priority);
    await transaction.addUrls(seedRows(plan, settings, rules), rules);
    await transaction.flush();
    const secrets = [...new Set([...crawl.secrets, ...secretsOf(plan)])];
    const isEdited =
      crawl.urlCount > urlCount || !isDeepStrictEqual([options, secrets], [crawl.options, crawl.secrets]);
    await query(
      `WITH released AS (UPDATE hosts SET hold = NULL WHERE crawl = $1 AND hold IS NOT NULL)
      UPDATE crawls SET state = 'running', options = $2, secrets = $3, lanes = $4, "limit" = $5,
        edition = edition + $6 WHERE id = $1`,

      crawl.id,
      asJsonb(options),
      asJsonb(secrets),
      lanes ?? crawl.lanes,
      settings.limit,
      Number(isEdited),
    );
    return findCrawl(query, name);
  });
}

function refuseChanges(crawl: CrawlRow, settings: Settings, lanes: number | null): void {
  const before = withDefaults(CRAWL_OPTIONS, crawl.options);
  const key = FIXED.find((name) => !isDeepStrictEqual(before[name], settings[name]));
  const flag = key ? flagOf(key) : lanes !== null && lanes !== crawl.lanes && "--lanes";
  if (flag) throw usageError(`${flag} cannot change once a shared crawl has begun. Start another, with a new --name.`);
}

function seedRows({ seeds }: CrawlPlan, { ignoreParams, render }: Settings, rules: LinkRules): UrlRow[] {
  const identify = createIdentify(ignoreParams);
  const common = { id: 0, role: "seed", depth: 0, parentId: null, hops: 0, revisits: 0, crashes: 0 } as const;
  return Array.from(seeds, (seed) => {
    const url = urlOfSeed(seed, render !== "never");
    return {
      ...common,
      ...NO_TRAP_STATE,
      priority: 0,
      deferral: 0,
      covers: null,
      isGuess: seed.guessedHttps,
      ...judge(url, common, rules, () => url),
      key: identify(url),
      url,
      host: hostOf(url),
    };
  });
}

const IS_IDLE = `
  state = 'running' AND NOT EXISTS (SELECT FROM urls WHERE crawl = $1 AND turn IS NOT NULL)
  AND (("limit" > 0 AND fetched >= "limit") OR NOT EXISTS (SELECT FROM hosts WHERE crawl = $1 AND "hasWork" AND hold IS NULL))`;

/** Ends the crawl if nothing is being fetched and nothing more may be. */
export async function endIfOver(db: Postgres, id: number, rules: LinkRules): Promise<void> {
  const isIdle = async (query: Query): Promise<boolean> =>
    (await query(`SELECT FROM crawls WHERE id = $1 AND ${IS_IDLE}`, id)).length > 0;
  if (!(await isIdle(db.query))) return;
  await db.transaction(async (query) => {
    const transaction = await CrawlTransaction.lock(query, id);
    if (transaction.crawl.judgedSeedCount !== transaction.crawl.seedCount) await widenScope(transaction, rules);
    await query(
      `UPDATE crawls SET state = CASE
        WHEN NOT EXISTS (SELECT FROM urls WHERE crawl = $1 AND state = 'pending') THEN 'finished'
        WHEN "limit" > 0 AND fetched >= "limit" THEN 'limit' ELSE 'held' END
      WHERE id = $1 AND ${IS_IDLE}`,
      id,
    );
  });
}

/** Queues the URLs that were out of scope before the latest seeds, or their redirects, widened the scope. */
async function widenScope(transaction: CrawlTransaction, rules: LinkRules): Promise<void> {
  const { query, crawl } = transaction;
  for (const seed of await seedsOf(query, crawl.id)) rules.scope.addSeed(seed);
  const after = (id = 0) => transaction.load("reason = 'out-of-scope' AND id > $2 ORDER BY id LIMIT 5000", id);
  for (let rows = await after(); rows.length > 0; rows = await after(rows.at(-1)?.id)) {
    for (const row of rows) {
      const outcome = transaction.judge(row, rules);
      if (outcome.reason !== row.reason) transaction.change(row.id, outcome);
    }
    await transaction.flush();
  }
  await query(`UPDATE crawls SET "judgedSeedCount" = "seedCount" WHERE id = $1`, crawl.id);
}
