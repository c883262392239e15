/**
 * Assigns each found URL its id, using the crawl's sequence and the `seen` table.
 *
 * A worker does this before its transaction, in separately committed statements, so two workers that find the same URL
 * do not wait for each other's commits. An id that is never used is harmless.
 */
import { changesNothing } from "../../../crawl/discovery/incoming-link.ts";
import { displaces } from "../../../crawl/discovery/redirect-chains.ts";
import { mergeWithTwin, twinKeyOf } from "../../../crawl/discovery/twins.ts";
import type { LinkRules } from "../../../crawl/rules/link-rules.ts";
import type { UrlRow } from "../../../store/rows/url-row.ts";
import { type SeenUrl, UNREACHED } from "../../../store/tables/seen-cache.ts";
import { siteOfHost } from "../../../url/www.ts";
import type { Query } from "../../postgres.ts";
import { urlIdsOf } from "../crawl-row.ts";
import { digestOf } from "../stored-rows.ts";
import type { FoundUrl } from "./found-url.ts";
import { graphOf, redirectsAround } from "./stored-redirects.ts";
import type { UrlChange } from "./url-writer.ts";

export type KnownRow = Pick<UrlRow, "key" | "url" | "host" | "role" | "hops" | "state" | "depth" | "staleStreak"> & {
  isCounted?: boolean;
};

export interface KnownUrl {
  id: number;
  /** The URL's row. It is null if the URL has an id but has not been written to the `urls` table yet. */
  row: KnownRow | null;
}

export interface Identified {
  /** The URL's id and depth, as they will be once `changes` are applied. The worker caches them. */
  seen: SeenUrl;
  changes: UrlChange[];
}

interface Choice {
  key: string;
  found: FoundUrl;
  /** The id of a stored URL that redirects to `found` and has the same key, as when /a?utm_source=x leads to /a. */
  predecessorId?: number;
}

const LOOK_UP = `
  SELECT position::int, id, row FROM unnest($2::text[]) WITH ORDINALITY wanted (digest, position)
  CROSS JOIN LATERAL (SELECT id FROM sitewalk.seen WHERE digest = wanted.digest AND crawl = $1 LIMIT 1) seen
  LEFT JOIN LATERAL (
    SELECT to_json(known) AS row FROM (
      SELECT key, url, host, role, hops, state, depth, barren AS "staleStreak", "isCounted"
      FROM sitewalk.urls WHERE crawl = $1 AND id = seen.id LIMIT 1) known) urls ON true`;

/** This SQL stores new keys and numbers them in the order given. Rows are inserted sorted, to prevent deadlocks. */
const ADD = `
  WITH sites AS (INSERT INTO sitewalk.sites SELECT $1, unnest($5::text[]) ORDER BY 2 ON CONFLICT DO NOTHING),
  numbered AS MATERIALIZED (
    SELECT digest, $1::int, coalesce(id, nextval($2)) FROM unnest($3::text[], $4::int[]) wanted (digest, id))
  INSERT INTO sitewalk.seen SELECT * FROM numbered ORDER BY digest COLLATE "C" ON CONFLICT DO NOTHING RETURNING digest, id`;

export async function lookUp(query: Query, crawl: number, keys: readonly string[]): Promise<Map<string, KnownUrl>> {
  if (keys.length === 0) return new Map();
  const rows = await query<KnownUrl & { position: number }>(LOOK_UP, crawl, keys.map(digestOf));
  return new Map(rows.map((known) => [keys[known.position - 1] as string, known]));
}

/** Finds or assigns the id of each URL. `redirects` maps each redirect's target to the id of the redirect's source. */
export async function identifyUrls(
  query: Query,
  crawl: number,
  rules: LinkRules,
  urls: readonly FoundUrl[],
  redirects: ReadonlyMap<FoundUrl, number> = new Map(),
): Promise<Map<FoundUrl, Identified>> {
  const known = await lookUp(query, crawl, [
    ...new Set(urls.flatMap((url) => [url.key, twinKeyOf(url, url, rules) ?? url.key])),
  ]);
  const displaced = await displacedUrls(query, crawl, redirects, known);
  const additions = new Map<string, { id: number | null; found: FoundUrl }>();
  const choices = new Map<FoundUrl, Choice>();
  // If both example.com/a and www.example.com/a were found, the URL with the site's preferred host name goes first.
  const isOtherName = (url: FoundUrl): boolean =>
    twinKeyOf(url, url, rules) !== null && rules.scope.nameOf(url.url) === "other";
  for (const found of [...urls.filter((url) => !isOtherName(url)), ...urls.filter(isOtherName)]) {
    const predecessorId = displaced.get(found);
    const own = known.get(found.key);
    const twinKey = (own?.row?.depth ?? null) === null ? twinKeyOf(found, found, rules) : null;
    const twin = twinKey === null ? null : (known.get(twinKey)?.row ?? additions.get(twinKey)?.found);
    const merge =
      twin && mergeWithTwin(found.url, { ...twin, isPage: "isCounted" in twin && twin.isCounted === true }, rules);
    let choice: Choice = { key: found.key, found };
    if (predecessorId !== undefined) choice = { key: `${found.key} after ${predecessorId}`, found, predecessorId };
    else if (twin && merge === "use")
      choice = { key: twin.key, found: { ...found, key: twin.key, url: twin.url, host: twin.host } };
    const twinId = merge === "rename" ? known.get(twinKey as string)?.id : undefined;
    if (!known.has(choice.key) && !additions.has(choice.key)) additions.set(choice.key, { id: twinId ?? null, found });
    choices.set(found, choice);
  }
  await add(query, crawl, additions, known);
  return new Map(
    [...choices].map(([found, choice]) => [found, identified(choice, known.get(choice.key) as KnownUrl, rules)]),
  );
}

/** Finds redirects between URLs with one key, such as /a?utm_source=x to /a. Maps each target to its source's id. */
async function displacedUrls(
  query: Query,
  crawl: number,
  redirects: ReadonlyMap<FoundUrl, number>,
  known: ReadonlyMap<string, KnownUrl>,
): Promise<Map<FoundUrl, number>> {
  const candidates = [...redirects].flatMap(([found, fromId]) => {
    const { id = 0, row = null } = known.get(found.key) ?? {};
    return row !== null && row.url !== found.url && found.depth !== null ? { found, fromId, id, url: row.url } : [];
  });
  const ids = candidates.map(({ id }) => id);
  const graph = graphOf(await redirectsAround(query, crawl, ids, "from"));
  const inChain = candidates.filter(({ found, fromId, ...earlier }) =>
    displaces({ url: found.url, fromId }, earlier, graph),
  );
  return new Map(inChain.map(({ found, id }) => [found, id]));
}

/** Inserts the keys into the `seen` table and adds them to `known`. A key whose `id` is null gets a new id. */
async function add(
  query: Query,
  crawl: number,
  additions: ReadonlyMap<string, { id: number | null; found: FoundUrl }>,
  known: Map<string, KnownUrl>,
): Promise<void> {
  if (additions.size === 0) return;
  const keys = new Map([...additions.keys()].map((key) => [digestOf(key), key]));
  const ids = [...additions.values()].map(({ id }) => id);
  const sites = new Set([...additions.values()].map(({ found }) => siteOfHost(found.host)));
  type Row = { digest: string; id: number };
  for (const { digest, id } of await query<Row>(ADD, crawl, urlIdsOf(crawl), [...keys.keys()], ids, [...sites])) {
    const key = keys.get(digest) as string;
    if (additions.get(key)?.id === null) known.set(key, { id, row: null });
  }
  const rest = [...additions.keys()].filter((key) => !known.has(key));
  for (const [key, url] of await lookUp(query, crawl, rest)) known.set(key, url);
}

function identified({ found, predecessorId }: Choice, { id, row }: KnownUrl, { scope }: LinkRules): Identified {
  const { key, url, host } = found;
  const before = row && { id, depth: row.depth ?? UNREACHED, hasStaleStreak: row.staleStreak > 0 };
  const changes: UrlChange[] = [];
  if (predecessorId !== undefined) changes.push({ kind: "give-up-key", id: predecessorId, host, key, successorId: id });
  if (row !== null && row.host !== host && scope.nameOf(url) === "main")
    changes.push({ kind: "rename", id, host, key, url });
  if (before === null || (found.depth !== null && !changesNothing(before, found)))
    changes.push({ kind: "link", id, host, found });
  const depth = Math.min(before?.depth ?? UNREACHED, found.depth ?? UNREACHED);
  const hasStaleStreak = (found.isStale || found.depth === null) && (row ?? found).staleStreak > 0;
  return { seen: { id, depth, hasStaleStreak }, changes };
}
