import type { LinkRules } from "../../crawl/rules/link-rules.ts";
import { LONG_TIMEOUT, type Postgres } from "../postgres.ts";
import { FETCHED, lockCrawl } from "./crawl-row.ts";
import { reapplyLinkRules, seedsOf } from "./maintenance.ts";
import { IS_IDLE, IS_OUT_OF_TIME } from "./overview.ts";

/** Ends the crawl if nothing is being fetched and nothing more can be. Returns true if the crawl has ended. */
export function endIfOver(db: Postgres, id: number, rules: LinkRules): Promise<boolean> {
  return db.transaction(async (query) => {
    const crawl = await lockCrawl(query, id);
    if (crawl.state !== "running") return true;
    // If seeds were added, check the out-of-scope URLs again. A worker may have skipped them before it saw the seeds.
    const seeds = await seedsOf(query, id);
    const seedCount = seeds.length + seeds.filter(({ covers }) => covers !== null).length;
    if (seedCount !== crawl.judgedSeedCount) {
      for (const seed of seeds) rules.scope.addSeed(seed);
      await reapplyLinkRules(query, id, rules, "reason = 'out-of-scope'");
      await query(`UPDATE sitewalk.crawls SET "judgedSeedCount" = $2 WHERE id = $1`, id, seedCount);
    }
    const ended = await query(
      `UPDATE sitewalk.crawls SET state = CASE
        WHEN ${IS_OUT_OF_TIME} THEN 'limit'
        WHEN NOT EXISTS (SELECT FROM sitewalk.urls WHERE crawl = $1 AND state = 'pending') THEN 'finished'
        WHEN "limit" > 0 AND ${FETCHED} >= "limit" THEN 'limit' ELSE 'held' END
      WHERE id = $1 AND ${IS_IDLE} RETURNING id`,
      id,
    );
    return ended.length > 0;
  }, LONG_TIMEOUT);
}
