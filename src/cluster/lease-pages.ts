// The part of a lease's commit that stores its pages and the URLs that they lead to.
import { improved } from "../crawl/rules/depth.ts";
import type { LinkRules } from "../crawl/rules/link-rules.ts";
import { loopOutcome, mayRevisit } from "../crawl/rules/redirects.ts";
import type { PortableResult, PortableUrl } from "../store/copier.ts";
import { PENDING, type Route, type UrlRow } from "../store/url-row.ts";
import type { CrawlTransaction } from "./crawl-transaction.ts";
import { asJsonb } from "./postgres.ts";
import { resultToStored } from "./stored-rows.ts";

export interface PageChanges {
  /** URLs that pages led to. Their `id`s are the lease's own, and their `parentId`s are shared ones. */
  found: UrlRow[];
  /** The lease's best routes to URLs that it was granted, by shared id. */
  routes: Array<[number, Route]>;
  /** URLs that the lease was granted. Their results name other URLs by the lease's own ids. */
  settled: Array<{ sharedId: number; url: PortableUrl; result: PortableResult | null; packed: Buffer | null }>;
  /** The shared ids that are known already, by the lease's own. */
  sharedIds: ReadonlyMap<number, number>;
  hasCookiesFor(url: string): boolean;
}

export async function storePages(
  transaction: CrawlTransaction,
  { found, routes, settled, sharedIds, hasCookiesFor }: PageChanges,
  rules: LinkRules,
): Promise<number[]> {
  const { query, crawl } = transaction;
  const settledIds = settled.map(({ sharedId }) => sharedId);
  await transaction.loadIds(settledIds);
  for (const { sharedId, url } of settled) {
    const { state, reason, rule, attempts, revisits, isCounted, failures, covers } = url;
    // A key that was given up ends in the URL's id; see crawl/backend/redirects.ts.
    const key = url.key.replace(/ \d+$/, ` ${sharedId}`);
    const outcome = { state, reason, rule, attempts, revisits, isCounted, failures, covers };
    transaction.change(sharedId, { ...outcome, key, lease: null });
  }
  const foundIds = await transaction.addUrls(found, rules);
  await transaction.improve(routes, rules);
  if (settled.length > 0) {
    const newIds = new Map(found.map(({ id }, index) => [id, foundIds[index]]));
    const shared = (id: number | null): number | null => id && (newIds.get(id) ?? sharedIds.get(id) ?? null);
    const results = settled.flatMap(({ sharedId: id, result }) => {
      if (result === null) return [];
      const { targets, redirectId, canonicalId } = result;
      const ids = { targets: targets.map(shared), redirectId: shared(redirectId), canonicalId: shared(canonicalId) };
      return { ...resultToStored(result), ...ids, id, crawl: crawl.id, commit: crawl.commit };
    });
    const bodies = settled.filter(({ packed }) => packed !== null);
    await query("DELETE FROM results WHERE crawl = $1 AND id = ANY($2)", crawl.id, settledIds);
    await query(
      `WITH kept AS (INSERT INTO bodies SELECT $1, * FROM unnest($2::text[], $3::bytea[]) ON CONFLICT DO NOTHING)
      INSERT INTO results SELECT * FROM jsonb_populate_recordset(NULL::results, $4)`,

      crawl.id,
      bodies.map(({ result }) => result?.page?.hash),
      bodies.map(({ packed }) => packed),
      asJsonb(results),
    );
    // Another worker may have found a shorter route while these were being fetched.
    const overtaken = settled.filter(({ sharedId, url }) => improved(url, transaction.get(sharedId)) !== null);
    await transaction.improve(await transaction.routesFrom(overtaken.map(({ sharedId }) => sharedId)), rules);
    await failLoops(
      transaction,
      hasCookiesFor,
      results.flatMap(({ id, redirectId }) => (redirectId === null ? [] : id)),
    );
  }
  await transaction.flush();
  return foundIds;
}

/** A lease sees only its own redirects, so loops that span hosts or leases are found here. */
async function failLoops(
  transaction: CrawlTransaction,
  hasCookiesFor: PageChanges["hasCookiesFor"],
  redirectIds: readonly number[],
): Promise<void> {
  if (redirectIds.length === 0) return;
  const loops = await transaction.query<{ ids: number[] }>(
    `WITH RECURSIVE walk (ids, next) AS (
      SELECT ARRAY[id], "redirectId" FROM results WHERE crawl = $1 AND id = ANY($2)
      UNION ALL
      SELECT ids || id, "redirectId" FROM walk JOIN results ON crawl = $1 AND id = next WHERE id <> ALL(ids))
    SELECT ids FROM walk WHERE next = ids[1]`,
    transaction.crawl.id,
    redirectIds,
  );
  for (const { ids } of loops) {
    await transaction.loadIds(ids);
    const target = transaction.get(ids[1] ?? (ids[0] as number));
    if (
      mayRevisit(
        target.revisits,
        ids.map((id) => transaction.get(id).url),
        hasCookiesFor,
      )
    ) {
      transaction.change(target.id, { ...PENDING, revisits: target.revisits + 1 });
      await transaction.query("DELETE FROM results WHERE crawl = $1 AND id = $2", transaction.crawl.id, target.id);
      continue;
    }
    for (const id of ids) if (transaction.get(id).state === "done") transaction.change(id, loopOutcome(target.url));
  }
}
