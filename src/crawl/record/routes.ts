// What a route to a URL means for its depth and fate, whichever store holds it.
import type { Exits } from "../../store/result-table.ts";
import { type Fate, isTypedSeed, PENDING, type Route, skipped } from "../../store/url-row.ts";
import { SCOPE_REASONS, type Scope } from "../../url/scope.ts";
import { actionInUrl } from "../rules/actions.ts";
import { runawayFate } from "./traps.ts";

/** Refusals that other options may lift. The last three are decided again when the URL's turn comes. */
export const REVERSIBLE = new Set<string | null>([...SCOPE_REASONS, "action", "robots", "trap", "private-address"]);

/** A seed that itself looks like an action may redirect to its like, as /watch does to /watch/. */
export function judgeAction(url: string, route: Route, parentUrl: () => string): Fate | null {
  const evidence = isTypedSeed(route) ? null : actionInUrl(url);
  if (evidence === null || (route.role === "seed" && actionInUrl(parentUrl()) === evidence)) return null;
  return skipped("action", evidence);
}

export function judgePage(scope: Scope, followTraps: boolean, url: string, depth: number | null): Fate {
  const refusal = scope.judge(url, depth ?? Infinity);
  if (refusal !== null) return { state: "skipped", ...refusal };
  return (followTraps ? null : runawayFate(url)) ?? PENDING;
}

export function* routesFrom(
  { id, role, depth, hops }: Route & { id: number },
  exits: Exits,
): Generator<[number, Route]> {
  if (exits.redirectId !== null) yield [exits.redirectId, { role, depth, parentId: id, hops: hops + 1 }];
  const route: Route = { role: "page", depth: (depth ?? 0) + exits.clickCost, parentId: id, hops: 0 };
  for (const next of exits.clickIds) yield [next, route];
}

/** The row with what `route` makes better, or null if that is nothing. */
export function improved<Row extends Route>(row: Row, route: Route): Row | null {
  const isShorter = (route.depth ?? Infinity) < (row.depth ?? Infinity);
  const isNewSeed = route.role === "seed" && (row.role !== "seed" || (route.hops === 0 && row.hops > 0));
  const role = isNewSeed || row.role === "page" ? route.role : row.role;
  if (isShorter || isNewSeed) return { ...row, role, depth: route.depth, parentId: route.parentId, hops: route.hops };
  return role === row.role ? null : { ...row, role };
}

/** Whether a better route could change a skipped URL's fate. */
export function isUndecided({ depth, reason }: Route & Fate): boolean {
  return depth === null || (REVERSIBLE.has(reason) && reason !== "robots" && reason !== "private-address");
}
