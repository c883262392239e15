// Searches stored pages for unsafe links, such as "Delete", and marks the linked URLs as skipped. A page may have been
// stored without this check, for example before the crawl was given credentials.
import { storedActionLinks } from "../../crawl/discovery/stored-actions.ts";
import type { LinkRules } from "../../crawl/rules/link-rules.ts";
import { unpackBody } from "../../store/folder/bodies.ts";
import { isResolved, type StoredDetail } from "../../store/tables/link-list.ts";
import { createIdentify, type Identify } from "../../url/identity.ts";
import { hostOf } from "../../url/resolve.ts";
import { LONG_TIMEOUT, type Postgres } from "../postgres.ts";
import type { UrlChange } from "./commit/url-writer.ts";
import { type CrawlRow, lockCrawl } from "./crawl-row.ts";
import { changeUrls, reapplyLinkRules } from "./maintenance.ts";

interface StoredPage {
  id: number;
  url: string;
  targets: number[];
  targetUrls: Array<string | null>;
  details: StoredDetail[];
  encoding: string | null;
  brotli: Buffer | null;
}

const PAGES_AFTER = `
  SELECT id, url, targets, details, page->>'encoding' AS encoding, brotli,
    ARRAY(SELECT (SELECT url FROM sitewalk.urls WHERE crawl = $1 AND id = target) FROM unnest(targets) target) AS "targetUrls"
  FROM sitewalk.results JOIN sitewalk.urls USING (crawl, id)
  LEFT JOIN sitewalk.bodies ON bodies.crawl = $1 AND hash = page->>'hash'
  WHERE results.crawl = $1 AND id > $2 AND page IS NOT NULL ORDER BY id LIMIT 100`;

/** Skips the URLs of stored unsafe links, such as "Delete". One worker does this while the others wait to start. */
export async function skipStoredActionLinks(db: Postgres, crawl: CrawlRow, rules: LinkRules): Promise<void> {
  if (!rules.avoidsActions || crawl.actionsJudged) return;
  const identify = createIdentify(crawl.options.ignoreParams);
  await db.transaction(async (query) => {
    if ((await lockCrawl(query, crawl.id)).actionsJudged) return;
    const pagesAfter = (id = 0): Promise<StoredPage[]> => query<StoredPage>(PAGES_AFTER, crawl.id, id);
    // The `inbox` table holds URL changes that are not applied yet. They are applied first, so that no URL is missed.
    const inbox = await query<{ change: UrlChange }>(
      "WITH taken AS (DELETE FROM sitewalk.inbox WHERE crawl = $1 RETURNING *) SELECT change FROM taken ORDER BY position",
      crawl.id,
    );
    await changeUrls(
      query,
      crawl.id,
      rules,
      inbox.map(({ change }) => change),
    );
    for (let pages = await pagesAfter(); pages.length > 0; pages = await pagesAfter(pages.at(-1)?.id))
      await changeUrls(
        query,
        crawl.id,
        rules,
        pages.flatMap((page) => actionsOn(page, identify)),
      );
    await reapplyLinkRules(query, crawl.id, rules, "state = 'pending'");
    await query(`UPDATE sitewalk.crawls SET "actionsJudged" = true WHERE id = $1`, crawl.id);
  }, LONG_TIMEOUT);
}

function actionsOn(
  { id: pageId, url, targets, targetUrls, details, encoding, brotli }: StoredPage,
  identify: Identify,
): UrlChange[] {
  const links = details
    .filter(isResolved)
    .map(([index, kind, text = null]) => ({ to: targetUrls[index] ?? "", kind, text }));
  const body = brotli === null || encoding === null ? null : { bytes: unpackBody(brotli), encoding };
  const keys = targetUrls.map((target) => target && identify(target));
  return storedActionLinks(url, body, links).flatMap((link): UrlChange[] => {
    const id = targets[keys.indexOf(identify(link.url))];
    return id === undefined ? [] : [{ kind: "action", id, host: hostOf(link.url), link, pageId }];
  });
}
