// Applies the rule on action links to what a shared crawl stored without it: before it had credentials, or in format 1.
import { storedActionLinks } from "../crawl/backend/action-links.ts";
import { actionOutcome } from "../crawl/rules/actions.ts";
import type { LinkRules } from "../crawl/rules/link-rules.ts";
import { unpackBody } from "../store/bodies.ts";
import type { LinkDetail } from "../store/link-list.ts";
import { createIdentify, type Identify } from "../url/identity.ts";
import { type CrawlRow, CrawlTransaction } from "./crawl-transaction.ts";
import type { Postgres } from "./postgres.ts";

interface StoredPage {
  id: number;
  url: string;
  targets: number[];
  details: LinkDetail[];
  encoding: string | null;
  brotli: Buffer | null;
}

const PAGES_AFTER = `
  SELECT id, url, targets, details, page->>'encoding' AS encoding, brotli
  FROM results JOIN urls USING (crawl, id) LEFT JOIN bodies ON bodies.crawl = $1 AND hash = page->>'hash'
  WHERE results.crawl = $1 AND id > $2 AND page IS NOT NULL ORDER BY id LIMIT 100`;

/** A worker calls this before its first request. The first one does the work, and the others wait for its lock. */
export async function skipStoredActionLinks(db: Postgres, crawl: CrawlRow, rules: LinkRules): Promise<void> {
  if (!rules.avoidsActions || crawl.actionsJudged) return;
  const identify = createIdentify(crawl.options.ignoreParams);
  await db.transaction(async (query) => {
    const transaction = await CrawlTransaction.lock(query, crawl.id);
    if (transaction.crawl.actionsJudged) return;
    const pagesAfter = (id = 0): Promise<StoredPage[]> => query<StoredPage>(PAGES_AFTER, crawl.id, id);
    for (let pages = await pagesAfter(); pages.length > 0; pages = await pagesAfter(pages.at(-1)?.id)) {
      for (const page of pages) await judgeLinksOf(page, transaction, identify);
      await transaction.flush();
    }
    const pendingAfter = (id = 0) => transaction.load("state = 'pending' AND id > $2 ORDER BY id LIMIT 5000", id);
    for (let rows = await pendingAfter(); rows.length > 0; rows = await pendingAfter(rows.at(-1)?.id)) {
      for (const row of rows) {
        const outcome = transaction.judge(row, rules);
        if (outcome.reason === "action") transaction.change(row.id, outcome);
      }
      await transaction.flush();
    }
    await query(`UPDATE crawls SET "actionsJudged" = true WHERE id = $1`, crawl.id);
  });
}

async function judgeLinksOf(page: StoredPage, transaction: CrawlTransaction, identify: Identify): Promise<void> {
  const { id, url, details, encoding, brotli } = page;
  await transaction.loadIds(page.targets);
  const targets = page.targets.map((target) => transaction.get(target));
  const links = details.map(([index, kind, text = null]) => ({ to: targets[index]?.url ?? "", kind, text }));
  const body = brotli === null || encoding === null ? null : { bytes: unpackBody(brotli), encoding };
  for (const link of storedActionLinks(url, body, links)) {
    const target = targets.find(({ key }) => key === identify(link.url));
    const outcome = target === undefined ? null : actionOutcome(link, id, target);
    if (target !== undefined && outcome !== null) transaction.change(target.id, outcome);
  }
}
