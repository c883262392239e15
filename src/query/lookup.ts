import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type Settings, withDefaults } from "../options/resolve.ts";
import { seedSourceOf } from "../store/queries/seeds.ts";
import { findByKey, homeUrls, urlsOnSite } from "../store/queries/urls.ts";
import type { CrawlReader } from "../store/reader.ts";
import { createIdentify } from "../url/identity.ts";
import { originOf, resolveUrl, routeOf, targetOf } from "../url/resolve.ts";
import { Scope } from "../url/scope.ts";
import { looksLikeUrl, parseSeed, redactCredentials } from "../url/seed.ts";
import { withWwwToggled } from "../url/www.ts";
import { SitewalkError, usageError } from "../util/errors.ts";
import { nearest } from "../util/suggest.ts";
import { clip } from "../util/text.ts";

/** Returns the options of the crawl's last run. */
export function settingsOf(reader: CrawlReader): Settings {
  const legacyOptions = reader.isFirstFormat() ? { legacyScope: true, breadthFirst: true } : {};
  return withDefaults(CRAWL_OPTIONS, { ...reader.metadata.get("options"), ...legacyOptions });
}

/** Finds a URL that a user typed in full, without a scheme, or as a path. `id` is null if the crawl never saw it. */
export function lookUp(reader: CrawlReader, typed: string): { id: number | null; url: string } {
  const { ignoreParams, legacyScope } = settingsOf(reader);
  const identify = createIdentify(ignoreParams);
  const bare = candidatesOf(typed.trim(), reader);
  const candidates = routeOf(typed) === "" ? bare : [...bare.map((url) => url + routeOf(typed)), ...bare];
  const renamed = legacyScope ? [] : candidates.flatMap((url) => withWwwToggled(url) ?? []);
  for (const url of [...candidates, ...renamed]) {
    const row = findByKey(reader, identify(url), url);
    if (row !== undefined) return row;
  }
  const [url] = candidates;
  if (url === undefined)
    throw usageError(`"${clip(redactCredentials(typed), 200)}" is neither an http(s) URL nor a path such as /about.`);
  return { id: null, url };
}

function candidatesOf(typed: string, reader: CrawlReader): string[] {
  const origins = [...new Set(homeUrls(reader).map(originOf))];
  const asPaths = origins.flatMap((origin) => resolveUrl(typed, `${origin}/`) ?? []);
  const asUrl = looksLikeUrl(typed) ? parseSeed(typed)?.url : undefined;
  if (asUrl === undefined) return asPaths;
  return typed.includes("://")
    ? [asUrl]
    : [asUrl, asUrl.replace(/^https?/, (scheme) => (scheme === "http" ? "https" : "http")), ...asPaths];
}

export function requireUrl(reader: CrawlReader, typed: string): number {
  const { id, url } = lookUp(reader, typed);
  if (id !== null) return id;
  const match = nearestUrl(reader, url);
  const hint = match === null ? "" : ` Did you mean ${match}?`;
  throw new SitewalkError(
    "not-found",
    `The crawl never saw ${url}.${hint} "sitewalk explain" tells why a URL is missing.`,
  );
}

/** Suggests a crawled URL for a mistyped one. It looks for a typo first, then for the same file in another folder. */
export function nearestUrl(reader: CrawlReader, url: string): string | null {
  const wanted = targetOf(url);
  const ending = /\/[^/]+\/?$/.exec(wanted)?.[0];
  const urlsByTarget = new Map<string, string>();
  let namesake: string | null = null;
  for (const row of urlsOnSite(reader)) {
    const target = targetOf(row.url);
    if (ending !== undefined && (target.endsWith(ending) || target.includes(`${ending}.`))) namesake ??= row.url;
    if (Math.abs(target.length - wanted.length) <= 6 && !urlsByTarget.has(target)) urlsByTarget.set(target, row.url);
  }
  return (
    urlsByTarget.get(nearest(wanted, urlsByTarget.keys(), Math.min(6, Math.ceil(wanted.length / 3))) ?? "") ?? namesake
  );
}

/** Returns the crawl's `Scope`, which decides whether a URL belongs to the site. The depth limit is not applied. */
export function scopeOf(reader: CrawlReader, kind = settingsOf(reader).scope): Scope {
  const rules = { ...settingsOf(reader), scope: kind, depth: null };
  if (!reader.isFirstFormat()) return new Scope(rules, seedSourceOf(reader));
  const scope = new Scope(rules);
  for (const url of homeUrls(reader)) scope.addSeed({ url, hops: 0, covers: null });
  return scope;
}
