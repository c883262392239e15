/**
 * Decides how a newly found link changes a stored URL. A backend reads the row, calls this code, and writes the result.
 *
 * A URL's depth is its shortest distance from a seed, in whatever order the pages finish. When a shorter path is found,
 * the URL's depth is lowered, and so are the depths of the URLs that it links to.
 */
import type { OutgoingLinks } from "../../store/rows/result.ts";
import { isTypedSeed, type Route, type UrlRow } from "../../store/rows/url-row.ts";
import { dependsOnRoute, judge, type LinkRules, rejudge, type UrlOf } from "../rules/link-rules.ts";

export interface Transition<Row> {
  /** The updated row. It is the same object as the input if nothing has changed. */
  row: Row;
  /** Tells whether the depth ("route") or also the role has changed. If so, the URL's link targets need updating. */
  passesOn: "route" | "route and role" | null;
}

export class Transitions {
  readonly #rules: LinkRules;
  readonly #urlOf: UrlOf;
  readonly #deferralOf: (row: UrlRow) => number;

  /** `deferralOf` returns how far back in the queue to put a URL that is pending, or 0 for the normal order. */
  constructor(rules: LinkRules, urlOf: UrlOf, deferralOf = (row: UrlRow): number => row.deferral) {
    this.#rules = rules;
    this.#urlOf = urlOf;
    this.#deferralOf = deferralOf;
  }

  /** Returns the updated row of a stored URL after a link to it is found. `url` is the URL as the link gives it. */
  follow<Row extends UrlRow>(before: Row, url: string, link: Route & { isStale?: boolean }): Transition<Row> {
    // URLs such as /a and /a?utm_source=x share one row. The crawl requests the form that it first follows a link to.
    let row = before.depth === null && before.url !== url ? { ...before, url } : before;
    if (row.staleStreak > 0 && !link.isStale) {
      row = { ...row, staleStreak: 0 };
      if (row.reason === "trap") row = this.judge(row);
    }
    const next = this.improve(row, link);
    const isGuess = link.isGuess ?? false;
    const changesGuess = isTypedSeed(link) && next.row.state === "pending" && next.row.isGuess !== isGuess;
    return changesGuess ? { ...next, row: { ...next.row, isGuess } } : next;
  }

  improve<Row extends UrlRow>(before: Row, route: Route): Transition<Row> {
    const isSameKind = (before.role === "asset") === (route.role === "asset");
    const row = isSameKind ? improved(before, route) : this.#takesRoute(before, route) ? routed(before, route) : null;
    if (row === null) return { row: before, passesOn: null };
    if (row.state === "pending" || (row.state === "skipped" && (dependsOnRoute(before) || !isSameKind)))
      return { row: this.judge(row), passesOn: null };
    return { row, passesOn: row.role === before.role ? "route" : "route and role" };
  }

  judge<Row extends UrlRow>(row: Row): Row {
    const { state, reason, rule, priority = 0 } = rejudge(row, this.#rules, this.#urlOf);
    if (state !== "pending") return { ...row, state, reason, rule };
    return { ...row, state, reason, rule, priority, deferral: this.#deferralOf(row) };
  }

  /** Returns whether a URL stored as an asset should become a page, or the reverse, when a link uses it that way. */
  #takesRoute({ url, depth, state }: UrlRow, route: Route): boolean {
    if (route.role === "asset") return depth === null || state === "skipped";
    return judge(url, route, this.#rules, this.#urlOf).state === "pending";
  }
}

/** Returns a copy of `row` updated from `route`, or null if that would neither lower its depth nor change its role. */
export function improved<Row extends Route>(row: Row, route: Route): Row | null {
  const isShorter = (route.depth ?? Infinity) < (row.depth ?? Infinity);
  const isNewSeed = route.role === "seed" && (row.role !== "seed" || (route.hops === 0 && row.hops > 0));
  const role = isNewSeed || row.role === "page" ? route.role : row.role;
  if (isShorter || isNewSeed) return routed(row, { ...route, role });
  return role === row.role ? null : { ...row, role };
}

function routed<Row extends Route>(row: Row, { role, depth, parentId, hops }: Route): Row {
  return { ...row, role, depth, parentId, hops };
}

/** Returns true if a URL must be fetched again because its body was not read and it has a new role, such as sitemap. */
export function needsRefetch({ row, passesOn }: Transition<UrlRow>, isUnread: (id: number) => boolean): boolean {
  return passesOn === "route and role" && row.state === "done" && isUnread(row.id);
}

export function* routesFrom(
  { id, role, depth, hops }: UrlRow,
  { redirectId, clickCost, clickIds }: OutgoingLinks,
): Generator<[number, Route]> {
  if (redirectId !== null) yield [redirectId, { role, depth, parentId: id, hops: hops + 1 }];
  const route: Route = { role: "page", depth: (depth ?? 0) + clickCost, parentId: id, hops: 0 };
  for (const next of clickIds) yield [next, route];
}
