// Stores the URLs that a worker has finished. Bodies and new URL ids are written before the main transaction starts.
import { improved } from "../../../crawl/discovery/transitions.ts";
import type { LinkRules } from "../../../crawl/rules/link-rules.ts";
import type { SeenUrl } from "../../../store/tables/seen-cache.ts";
import { hostOf } from "../../../url/resolve.ts";
import { asBuffer } from "../../../util/encodings.ts";
import type { Query } from "../../postgres.ts";
import { pageToStored, storableJson, TEXT_SUFFIX } from "../stored-rows.ts";
import type { FinishedUrl, RecordedResponse } from "./batch.ts";
import type { FoundUrl } from "./found-url.ts";
import { nextPlaces } from "./sitemap-search.ts";
import type { UrlChanges } from "./url-changes.ts";
import { type Identified, identifyUrls } from "./url-ids.ts";
import type { UrlChange, UrlWriter } from "./url-writer.ts";

export interface PreparedPages {
  identified: Map<FoundUrl, Identified>;
  /** Maps each finished URL to the URLs that it led to. Known URLs whose rows need no update are left out. */
  foundBy: Map<FinishedUrl, FoundUrl[]>;
}

/** Stores the bodies and gives each found URL an id. `others` are the URLs that no page links to, such as seeds. */
export async function preparePages(
  query: Query,
  crawl: number,
  rules: LinkRules,
  finished: readonly FinishedUrl[],
  others: readonly FoundUrl[],
): Promise<PreparedPages> {
  const foundBy = new Map<FinishedUrl, FoundUrl[]>();
  const redirects = new Map<FoundUrl, number>();
  for (const url of finished) {
    const { targets = [], redirect = null } = url.response ?? {};
    const linked = targets.filter((target) => typeof target !== "number");
    if (redirect !== null) redirects.set(targets[redirect] as FoundUrl, url.row.id);
    foundBy.set(url, url.row.role === "sitemap" ? linked.concat(await nextPlaces(query, crawl, rules, url)) : linked);
  }
  const found = [...others, ...[...foundBy.values()].flat()];
  const [identified] = await Promise.all([
    identifyUrls(query, crawl, rules, found, redirects),
    storeBodies(query, crawl, finished),
  ]);
  return { identified, foundBy };
}

/** Stores the bodies. They are sent as one binary value, since the driver would encode an array as hexadecimal. */
async function storeBodies(query: Query, crawl: number, finished: readonly FinishedUrl[]): Promise<void> {
  const bodies = new Map<string, Uint8Array>();
  for (const { response } of finished) {
    const page = response?.result.page;
    if (page?.packed) bodies.set(page.hash, page.packed);
    if (page?.packedText) bodies.set(page.hash + TEXT_SUFFIX, page.packedText);
  }
  if (bodies.size === 0) return;
  const sizes = [...bodies.values()].map(({ length }) => length);
  let end = 1;
  const starts = sizes.map((size) => {
    end += size;
    return end - size;
  });
  await query(
    `INSERT INTO sitewalk.bodies
    SELECT $1, hash, substring($2::bytea FROM start FOR size)
    FROM (SELECT * FROM unnest($3::text[], $4::int[], $5::int[]) body (hash, start, size) ORDER BY hash COLLATE "C") sorted
    ON CONFLICT DO NOTHING`,
    crawl,
    Buffer.concat([...bodies.values()]),
    [...bodies.keys()],
    starts,
    sizes,
  );
}

/** Writes the results. Returns the changes to the linked URLs, and entries for the worker's cache of known URLs. */
export async function storePages(
  writer: UrlWriter,
  urlChanges: UrlChanges,
  finished: readonly FinishedUrl[],
  { identified, foundBy }: PreparedPages,
): Promise<{ changes: UrlChange[]; seen: Array<[string, SeenUrl]> }> {
  const changes: UrlChange[] = [];
  const seen: Array<[string, SeenUrl]> = [];
  const results: string[] = [];
  const replaced: number[] = [];
  await writer.load(finished.map(({ row }) => row.id));
  for (const url of finished) {
    const { row, response } = url;
    const { id, state, reason, rule, attempts, failures, revisits, isCounted, covers, deferral } = row;
    const stored = writer.get(id);
    // The worker's result is discarded if the server has since moved the URL to another host, such as the `www.` one.
    // A "pending" result is also discarded if the server has since marked the URL as skipped.
    if (stored.host !== row.host || (state === "pending" && stored.state === "skipped")) continue;
    writer.change(id, { state, reason, rule, attempts, failures, revisits, isCounted, covers, deferral });
    if (stored.state !== "pending") replaced.push(id);
    for (const found of foundBy.get(url) ?? []) {
      const known = identified.get(found) as Identified;
      changes.push(...known.changes);
      seen.push([found.key, known.seen]);
    }
    if (response === null) continue;
    const ids = response.targets.map((target) =>
      typeof target === "number" ? target : (identified.get(target) as Identified).seen.id,
    );
    results.push(resultAsJson(writer, id, response, ids));
    changes.push(...changesBy(id, response, ids));
    if (improved(row, stored) !== null) urlChanges.passOnRouteOf(id, stored.role !== row.role);
  }
  if (replaced.length > 0)
    await writer.query("DELETE FROM sitewalk.results WHERE crawl = $1 AND id = ANY($2)", writer.crawl, replaced);
  if (results.length > 0) {
    const sql = "INSERT INTO sitewalk.results SELECT * FROM jsonb_populate_recordset(NULL::sitewalk.results, $1)";
    await writer.query(sql, storableJson(`[${results.join()}]`));
  }
  return { changes, seen };
}

function changesBy(
  pageId: number,
  { targets, redirect, actions }: RecordedResponse,
  ids: readonly number[],
): UrlChange[] {
  const changes = actions.map(
    ([index, link]): UrlChange => ({ kind: "action", id: ids[index] as number, host: hostOf(link.url), link, pageId }),
  );
  if (redirect !== null)
    changes.push({
      kind: "redirect",
      id: ids[redirect] as number,
      host: (targets[redirect] as FoundUrl).host,
      fromId: pageId,
    });
  return changes;
}

/** Returns a row of `results` as JSON. The link details are JSON already, so they are inserted without parsing. */
function resultAsJson(
  { crawl, commit }: UrlWriter,
  id: number,
  response: RecordedResponse,
  targets: readonly number[],
): string {
  const { result, clicks, details, redirect, canonical } = response;
  const ids = {
    crawl,
    id,
    commit,
    targets,
    redirectId: targets[redirect ?? -1],
    canonicalId: targets[canonical ?? -1],
  };
  const fields = JSON.stringify({ ...result, ...ids, clicks, page: result.page && pageToStored(result.page) });
  return `${fields.slice(0, -1)},"details":${asBuffer(details).toString()}}`;
}
