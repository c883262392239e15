/**
 * Decides whether a URL that the crawl has found is to be fetched. Both backends use these rules, and the first rule that
 * refuses a URL is recorded with it. To add a reason for skipping URLs, add a function to `RULES`.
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

/** Gives the URL of a stored row by its id. */
export type UrlOf = (id: number) => string;

/** Gives the outcome of a URL that is not to be fetched, or null to leave it to the next rule. */
type Rule = (url: string, route: Route, rules: LinkRules, urlOf: UrlOf) => Outcome | null;

/** None of them applies to a seed that the user typed. */
const RULES: readonly Rule[] = [deeplyNestedSitemap, outOfScope, runawayPath, nestedUrls, actionUrl];

const MAX_SITEMAP_DEPTH = 10;
/** A host's assets come before its pages, so that at the page limit they are the first in its queue. */
export const ASSET_PRIORITY = Number.MAX_VALUE;

/** Skips that other options may lift. The last three are decided again just before the URL would be fetched. */
export const REVERSIBLE = new Set<string | null>([
  ...SCOPE_REASONS,
  "action",
  "robots",
  "trap",
  "repetitive",
  "private-address",
]);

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

/** Judges a stored URL again, after its route or the options have changed. */
export function rejudge(row: UrlRow, rules: LinkRules, urlOf: UrlOf): Outcome {
  // The evidence for an action may have been in a link's text or markup, which is not at hand here.
  if (row.reason === "action" && rules.avoidsActions && !isTypedSeed(row)) return skipped("action", row.rule ?? "");
  return judge(row.url, row, rules, urlOf);
}

/** Whether a better route could change a skipped URL's outcome. */
export function dependsOnRoute({ depth, reason }: Route & Outcome): boolean {
  return depth === null || (REVERSIBLE.has(reason) && reason !== "robots" && reason !== "private-address");
}

/** A seed's redirects are always followed. So is a sitemap on the site, or one that robots.txt or its own host names. */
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

/** This and the next are the traps that show in a URL by itself. */
function runawayPath(url: string, { role }: Route, { followTraps }: LinkRules): Outcome | null {
  const segment = followTraps || role !== "page" ? null : runawaySegment(url);
  return segment === null
    ? null
    : skipped("trap", `${originOf(url)}/*: "${segment}" repeats in the path again and again`);
}

/** A redirect is exempt, since a sign-in on the way to a real page may wrap its address again. */
function nestedUrls(url: string, { role, hops }: Route, { followTraps }: LinkRules): Outcome | null {
  const name = followTraps || role !== "page" || hops > 0 ? null : nestingParameter(url);
  return name === null ? null : skipped("trap", `${originOf(url)}/*${name}*: URLs are nested in one another`);
}

function actionUrl(url: string, { role, parentId }: Route, { avoidsActions }: LinkRules, urlOf: UrlOf): Outcome | null {
  const evidence = avoidsActions ? actionInUrl(url) : null;
  if (evidence === null) return null;
  // A seed that looks like an action may redirect to a URL with the same verb, as /watch does to /watch/.
  const isLikeSeed = role === "seed" && parentId !== null && actionInUrl(urlOf(parentId)) === evidence;
  return isLikeSeed ? null : skipped("action", evidence);
}

/** A pending outcome with the sum of the hooks' priorities; or a failure, if one of them gives no number. */
function withPriority(url: string, depth: number, hooks: HookLists["priority"]): Outcome {
  let priority = 0;
  try {
    for (const hook of hooks) {
      const given: unknown = hook({ url, depth }) ?? 0;
      if (given instanceof Promise) given.catch(() => {});
      if (typeof given !== "number" || Number.isNaN(given))
        throw new Error("it must return a number, and cannot be async");
      // The stores hold finite numbers only.
      priority += Math.max(Number.MIN_SAFE_INTEGER, Math.min(given, Number.MAX_SAFE_INTEGER));
    }
  } catch (error) {
    return { state: "failed", reason: "hook", rule: `the priority hook failed: ${messageOf(error)}` };
  }
  return { ...PENDING, priority };
}
