import { isDeepStrictEqual } from "node:util";
import { typedSeed } from "../../crawl/discovery/incoming-link.ts";
import { type CrawlPlan, requireBrowser } from "../../crawl/plan.ts";
import type { LinkRules } from "../../crawl/rules/link-rules.ts";
import { includesCredentials, requireSecrets, secretsOf } from "../../crawl/secrets.ts";
import { CRAWL_OPTIONS } from "../../options/declarations.ts";
import { flagOf, rememberedOf, type Settings, withDefaults } from "../../options/resolve.ts";
import { createIdentify } from "../../url/identity.ts";
import { urlOfSeed } from "../../url/seed.ts";
import { usageError } from "../../util/errors.ts";
import { LONG_TIMEOUT, type Postgres, type Query } from "../postgres.ts";
import { rulesOf } from "../worker/crawl-context.ts";
import { type FoundUrl, followedUrl } from "./commit/found-url.ts";
import { identifyUrls } from "./commit/url-ids.ts";
import { type CrawlRow, findCrawl, lockCrawl } from "./crawl-row.ts";
import { BATCH_SIZE, changeUrls, reapplyLinkRules, seedsOf } from "./maintenance.ts";
import { asJson } from "./stored-rows.ts";
import { removeWorkerRuns } from "./workers.ts";

type Key = keyof Settings;

const UNSUPPORTED: readonly Key[] = [
  "out",
  "refresh",
  "keep",
  "retryFailed",
  "threads",
  "withoutSecrets",
  "assets",
  "screenshots",
];
/** These options cannot change once a shared crawl has begun, since a change would not apply to URLs already stored. */
const FIXED: readonly Key[] = [
  ...(["scope", "depth", "include", "exclude", "ignoreTypes", "ignoreParams", "maxUrlLength", "sitemaps"] as const),
  ...(["followTraps", "followActions", "ignoreRobots", "userAgent", "allowPrivate", "render", "legacyScope"] as const),
  "documents",
];

export function refuseUnsupported({ given, seeds }: CrawlPlan): void {
  const key = UNSUPPORTED.find((name) => given[name]);
  if (key !== undefined)
    throw usageError(
      `A shared crawl does not support ${flagOf(key)}. Leave it out, or copy the crawl to a folder with sitewalk pull and continue there.`,
    );
  if (given.bodies === "files")
    throw usageError("A shared crawl keeps bodies in the database. Give --bodies db or none.");
  if (seeds.credentials.size > 0)
    throw usageError("A shared crawl takes no password in a seed. Give each worker --username and --password.");
}

/** Starts a shared crawl, or reopens an existing one, possibly with more seeds or other options. */
export function startCrawl(db: Postgres, name: string, plan: CrawlPlan, lanes: number | null): Promise<CrawlRow> {
  return db.transaction(async (query) => {
    const isNew = plan.seeds.length > 0 && (await createCrawl(query, name));
    const crawl = await lockCrawl(query, (await findCrawl(query, name)).id);
    const { maxConnections: _perWorker, ...given } = rememberedOf(plan.given);
    const options = { ...crawl.options, ...given };
    const settings = withDefaults(CRAWL_OPTIONS, options);
    // Only the onPage hook is checked here, because shared crawls have always accepted --scroll without --render.
    requireBrowser({ ...plan, given: {} }, settings);
    if (!isNew) refuseChanges(crawl, settings, lanes);
    if ((lanes ?? crawl.lanes) > settings.concurrency)
      throw usageError(
        `Lanes share a host's --concurrency, which is ${settings.concurrency}. Raise it, or give fewer --lanes.`,
      );
    requireSecrets(plan, crawl.secrets);
    const secrets = [...new Set([...crawl.secrets, ...secretsOf(plan)])];
    // Workers that started without credentials do not check for unsafe links such as "Delete", so they must restart.
    if (includesCredentials(secrets) && !includesCredentials(crawl.secrets))
      await removeWorkerRuns(query, crawl.id, "true");
    const rules = rulesOf({ ...crawl, options }, plan.hooks.priority);
    let isEdited = !isDeepStrictEqual([options, secrets], [crawl.options, crawl.secrets]);
    for (const seeds of seedBatches(plan, settings, rules)) {
      const identified = await identifyUrls(query, crawl.id, rules, seeds);
      const changes = [...identified.values()].flatMap((seed) => seed.changes);
      isEdited = (await changeUrls(query, crawl.id, rules, changes)) || isEdited;
    }
    if (settings.limitPerHost !== (crawl.options.limitPerHost ?? 0)) {
      for (const seed of await seedsOf(query, crawl.id)) rules.scope.addSeed(seed);
      await reapplyLinkRules(query, crawl.id, rules, "reason = 'host-limit'");
    }
    await query(
      `WITH released AS (UPDATE sitewalk.hosts SET hold = NULL WHERE crawl = $1 AND hold IS NOT NULL RETURNING name)
      UPDATE sitewalk.crawls SET state = 'running', options = $2, secrets = $3, lanes = $4, "limit" = $5,
        "stopsAt" = clock_timestamp() + nullif($7::float8, 0) * interval '1 s',
        edition = edition + ($6 OR EXISTS (SELECT FROM released))::int WHERE id = $1`,
      crawl.id,
      asJson(options),
      asJson(secrets),
      lanes ?? crawl.lanes,
      settings.limit,
      isEdited,
      settings.maxTime,
    );
    return findCrawl(query, name);
  }, LONG_TIMEOUT);
}

/** Creates the crawl's row. Returns false if a crawl with that name already exists. */
async function createCrawl(query: Query, name: string): Promise<boolean> {
  const sql = `
    WITH added AS (INSERT INTO sitewalk.crawls (name) VALUES ($1) ON CONFLICT DO NOTHING RETURNING id)
    SELECT sitewalk.add_sequences(id, 0, 0) FROM added`;
  return (await query(sql, name)).length > 0;
}

function refuseChanges(crawl: CrawlRow, settings: Settings, lanes: number | null): void {
  const before = withDefaults(CRAWL_OPTIONS, crawl.options);
  const key = FIXED.find((name) => !isDeepStrictEqual(before[name], settings[name]));
  const flag = key ? flagOf(key) : lanes !== null && lanes !== crawl.lanes && "--lanes";
  if (flag) throw usageError(`${flag} cannot change once a shared crawl has begun. Start another, with a new --name.`);
}

function* seedBatches(
  { seeds }: CrawlPlan,
  { ignoreParams, render }: Settings,
  rules: LinkRules,
): Generator<FoundUrl[]> {
  const identify = createIdentify(ignoreParams);
  const batch: FoundUrl[] = [];
  for (const seed of seeds) {
    const url = urlOfSeed(seed, render !== "never");
    if (batch.push(followedUrl({ key: identify(url), url }, typedSeed(seed.guessedHttps), rules)) === BATCH_SIZE)
      yield batch.splice(0);
  }
  yield batch;
}
