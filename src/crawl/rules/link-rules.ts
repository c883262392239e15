/**
 * Decides whether a discovered URL should be fetched. Both backends use these rules, and the first rule that refuses a
 * URL is recorded with it. To add a reason for skipping URLs, add a function to `RULES`.
 */

import { isTypedSeed, type Outcome, PENDING, type Route, skipped, type UrlRow } from "../../store/rows/url-row.ts";
import { runawaySegment } from "../../url/family.ts";
import { nestingParameter } from "../../url/nested.ts";
import { hostOf, originOf } from "../../url/resolve.ts";
import { SCOPE_REASONS, type Scope } from "../../url/scope.ts";
import { messageOf } from "../../util/errors.ts";
import type { HookLists } from "../hooks.ts";
import { actionInUrl } from "./actions.ts";

export interface LinkRules {
  scope: Scope;
  followTraps: boolean;
  hasCredentials: boolean;
  avoidsActions: boolean;
  priority: HookLists["priority"];
}

export type UrlOf = (id: number) => string;

/** A rule returns the outcome of a URL that must not be fetched, or null to leave the URL to the next rule. */
type Rule = (url: string, route: Route, rules: LinkRules, urlOf: UrlOf) => Outcome | null;

/** Seeds that the user typed bypass all of these rules. */
const RULES: readonly Rule[] = [deeplyNestedSitemap, outOfScope, runawayPath, nestedUrls, actionUrl];

const MAX_SITEMAP_DEPTH = 10;
/** Assets get the highest priority, so that they can still be fetched once the page limit is reached. */
export const ASSET_PRIORITY = Number.MAX_VALUE;

/** A URL that was skipped for one of these reasons is checked again when the options change. */
export const REVERSIBLE = new Set<string | null>([
  ...SCOPE_REASONS,
  "action",
  "robots",
  "trap",
  "repetitive",
  "private-address",
  "host-limit",
]);

export function beyondHostLimit(limit: number): Outcome {
  return skipped("host-limit", `--limit-per-host ${limit}`);
}

export function judge(url: string, route: Route, rules: LinkRules, urlOf: UrlOf): Outcome {
  if (route.role === "asset") return judgeAsset(url, route, rules, urlOf);
  if (!isTypedSeed(route)) {
    for (const rule of RULES) {
      const outcome = rule(url, route, rules, urlOf);
      if (outcome !== null) return outcome;
    }
  }
  return rules.priority.length === 0 ? PENDING : withPriority(url, route.depth ?? 0, rules.priority);
}

function judgeAsset(url: string, route: Route, rules: LinkRules, urlOf: UrlOf): Outcome {
  const refusal = rules.scope.judgeAsset(url);
  if (refusal !== null) return skipped("resource", refusal);
  return actionUrl(url, route, rules, urlOf) ?? { ...PENDING, priority: ASSET_PRIORITY };
}

/** Applies the link rules to a stored URL again, after its depth, its role or the options have changed. */
export function rejudge(row: UrlRow, rules: LinkRules, urlOf: UrlOf): Outcome {
  // A link that was skipped for its text, such as "Delete", must stay skipped, although its URL may look harmless.
  if (row.reason === "action" && rules.avoidsActions && !isTypedSeed(row)) return skipped("action", row.rule ?? "");
  return judge(row.url, row, rules, urlOf);
}

/** Returns true if a skipped URL might be accepted when another link reaches it, for example at a lower depth. */
export function dependsOnRoute({ depth, reason }: Route & Outcome): boolean {
  return depth === null || (REVERSIBLE.has(reason) && reason !== "robots" && reason !== "private-address");
}

/**
 * Returns true if the URL is fetched even when it is out of scope. This applies to a seed's redirect target, and to a
 * sitemap that is named in robots.txt, hosted on the crawled site, or hosted with the sitemap index that lists it.
 */
function isExemptFromScope(url: string, { role, parentId }: Route, { scope }: LinkRules, urlOf: UrlOf): boolean {
  if (role !== "sitemap") return role === "seed";
  return parentId === null || scope.hasHost(url) || hostOf(urlOf(parentId)) === hostOf(url);
}

function deeplyNestedSitemap(_url: string, { role, hops }: Route): Outcome | null {
  const isTooDeep = role === "sitemap" && hops > MAX_SITEMAP_DEPTH;
  return isTooDeep ? skipped("too-deep", `sitemaps nest over ${MAX_SITEMAP_DEPTH} deep`) : null;
}

function outOfScope(url: string, route: Route, rules: LinkRules, urlOf: UrlOf): Outcome | null {
  const refusal = isExemptFromScope(url, route, rules, urlOf) ? null : rules.scope.judge(url, route.depth ?? Infinity);
  return refusal && skipped(refusal.reason, refusal.rule);
}

/** Skips a URL whose path repeats one segment many times, as a wrong relative link can cause. */
function runawayPath(url: string, { role }: Route, { followTraps }: LinkRules): Outcome | null {
  const segment = followTraps || role !== "page" ? null : runawaySegment(url);
  return segment === null
    ? null
    : skipped("trap", `${originOf(url)}/*: "${segment}" repeats in the path again and again`);
}

/** Skips a URL such as /login?next=/a?next=/b. Redirect targets are exempt, since a real sign-in may nest URLs. */
function nestedUrls(url: string, { role, hops }: Route, { followTraps }: LinkRules): Outcome | null {
  const name = followTraps || role !== "page" || hops > 0 ? null : nestingParameter(url);
  return name === null ? null : skipped("trap", `${originOf(url)}/*${name}*: URLs are nested in one another`);
}

function actionUrl(url: string, { role, parentId }: Route, { avoidsActions }: LinkRules, urlOf: UrlOf): Outcome | null {
  const evidence = avoidsActions ? actionInUrl(url) : null;
  if (evidence === null) return null;
  // If the user gives /watch as a seed, its redirect to /watch/ is followed, although "watch" is normally avoided.
  const isLikeSeed = role === "seed" && parentId !== null && actionInUrl(urlOf(parentId)) === evidence;
  return isLikeSeed ? null : skipped("action", evidence);
}

/** Returns a pending outcome with the sum of the hooks' priorities, or a failure if a hook returns no number. */
function withPriority(url: string, depth: number, hooks: HookLists["priority"]): Outcome {
  let priority = 0;
  try {
    for (const hook of hooks) {
      const given: unknown = hook({ url, depth }) ?? 0;
      if (given instanceof Promise) given.catch(() => {});
      if (typeof given !== "number" || Number.isNaN(given))
        throw new Error("it must return a number, and cannot be async");
      // The value is clamped, since the database cannot store an infinite priority.
      priority += Math.max(Number.MIN_SAFE_INTEGER, Math.min(given, Number.MAX_SAFE_INTEGER));
    }
  } catch (error) {
    return { state: "failed", reason: "hook", rule: `the priority hook failed: ${messageOf(error)}` };
  }
  return { ...PENDING, priority };
}
