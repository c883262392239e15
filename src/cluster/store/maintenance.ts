// Changes stored URLs to add seeds or to reapply the link rules. The caller must have locked the crawl's row.
import type { LinkRules } from "../../crawl/rules/link-rules.ts";
import type { ScopeSeed } from "../../url/scope.ts";
import { siteOfHost } from "../../url/www.ts";
import type { Query } from "../postgres.ts";
import { UrlChanges } from "./commit/url-changes.ts";
import { type UrlChange, UrlWriter } from "./commit/url-writer.ts";
import { commitsOf } from "./crawl-row.ts";

export const BATCH_SIZE = 5000;

/** Locks the affected rows of `sites` and applies the changes. Returns true if any URL has changed. */
export async function changeUrls(
  query: Query,
  crawl: number,
  rules: LinkRules,
  changes: readonly UrlChange[],
): Promise<boolean> {
  if (changes.length === 0) return false;
  const sites = new Set(changes.map(({ host }) => siteOfHost(host)));
  const [{ commit } = { commit: 0 }] = await query<{ commit: number }>(
    `SELECT nextval($3)::int AS commit, count(*)
    FROM (SELECT FROM sitewalk.sites WHERE crawl = $1 AND name = ANY($2) FOR UPDATE) locked`,
    crawl,
    [...sites],
    commitsOf(crawl),
  );
  const writer = new UrlWriter(query, crawl, commit, sites);
  await new UrlChanges(writer, rules).apply(changes);
  const { hasChanges } = writer;
  await writer.flush();
  if (writer.fetchedChange !== 0)
    await query("UPDATE sitewalk.crawls SET fetched = fetched + $2 WHERE id = $1", crawl, writer.fetchedChange);
  return hasChanges;
}

export async function reapplyLinkRules(
  query: Query,
  crawl: number,
  rules: LinkRules,
  condition: string,
): Promise<void> {
  const sql = `SELECT id, host FROM sitewalk.urls WHERE crawl = $1 AND id > $2 AND ${condition} ORDER BY id LIMIT ${BATCH_SIZE}`;
  const after = (id = 0) => query<{ id: number; host: string }>(sql, crawl, id);
  for (let rows = await after(); rows.length > 0; rows = await after(rows.at(-1)?.id))
    await changeUrls(
      query,
      crawl,
      rules,
      rows.map((row) => ({ ...row, kind: "judge" })),
    );
}

export function seedsOf(query: Query, crawl: number): Promise<Array<ScopeSeed & { isTyped: boolean }>> {
  const sql = `
    SELECT url, hops, covers, hops = 0 AND reason IS DISTINCT FROM 'no-https' AS "isTyped"
    FROM sitewalk.urls WHERE crawl = $1 AND role = 'seed' ORDER BY id`;
  return query(sql, crawl);
}
