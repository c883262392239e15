/**
 * Decides how a link or a better route changes a stored URL. Both backends read a row, call this, and write the result.
 *
 * A URL's depth is its shortest distance over the links committed so far. That holds in whatever order pages finish,
 * because a shorter route lowers the depth of the URL and then, through the stored links, of every URL it leads to.
 */
import type { OutgoingLinks } from "../../store/rows/result.ts";
import { isTypedSeed, type Route, type UrlRow } from "../../store/rows/url-row.ts";
import { dependsOnRoute, judge, type LinkRules, rejudge, type UrlOf } from "../rules/link-rules.ts";

export interface Transition<Row> {
  /** This is the same object as before if nothing has changed. */
  row: Row;
  /** What must be propagated to the URL's link targets. It is null if the URL is unchanged or was judged again. */
  passesOn: "route" | "route and role" | null;
}

export class Transitions {
  readonly #rules: LinkRules;
  readonly #urlOf: UrlOf;
  readonly #deferralOf: (row: UrlRow) => number;

  /** `deferralOf` is called for each row that is judged to be pending, and receives the row with its old outcome. */
  constructor(rules: LinkRules, urlOf: UrlOf, deferralOf = (row: UrlRow): number => row.deferral) {
    this.#rules = rules;
    this.#urlOf = urlOf;
    this.#deferralOf = deferralOf;
  }

  /** Applies a followable link. `url` is the target as that link spells it. */
  follow<Row extends UrlRow>(before: Row, url: string, link: Route & { isStale?: boolean }): Transition<Row> {
    // The crawl requests the spelling of the first followed link, and not that of an earlier unfollowed one.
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

  /** Applies the link rules again to a URL that has not been fetched. */
  judge<Row extends UrlRow>(row: Row): Row {
    const { state, reason, rule, priority = 0 } = rejudge(row, this.#rules, this.#urlOf);
    if (state !== "pending") return { ...row, state, reason, rule };
    return { ...row, state, reason, rule, priority, deferral: this.#deferralOf(row) };
  }

  /** A URL that is both a link target and an asset counts as a page if the link rules accept it as one. */
  #takesRoute({ url, depth, state }: UrlRow, route: Route): boolean {
    if (route.role === "asset") return depth === null || state === "skipped";
    return judge(url, route, this.#rules, this.#urlOf).state === "pending";
  }
}

/** Returns the row with a lower depth or a new role from `route`, or null if the route brings neither. */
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

/** A URL whose body was not read is fetched again when its role changes, as when it turns out to be a sitemap. */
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
