import {
  NO_TRAP_STATE,
  type Outcome,
  type Route,
  type Spelling,
  type TrapState,
  type UrlRow,
} from "../../store/rows/url-row.ts";
import type { SeenUrl } from "../../store/tables/seen-cache.ts";
import { judge, type LinkRules, type UrlOf } from "../rules/link-rules.ts";

export interface IncomingLink extends Route {
  depth: number;
  /** Called only for a URL that was never seen before. */
  trapStateOf?(key: string): TrapState;
  /** Set if the link is on a page with no new text. Such a link does not end its target's stale streak. */
  isStale?: boolean;
  /** May refuse a new URL that the link rules accept. */
  veto?(url: string): Outcome | null;
}

export const UNREACHED_ROUTE: Route = { role: "page", depth: null, parentId: null, hops: 0 };
/** A sitemap that the site names has depth 1, and so do the pages that it lists. */
export const NAMED_SITEMAP: IncomingLink = { role: "sitemap", depth: 1, parentId: null, hops: 0 };

export function typedSeed(isGuess: boolean): IncomingLink {
  return { role: "seed", depth: 0, parentId: null, hops: 0, isGuess };
}

export function redirectFrom({ role, depth, id, hops, family, lineage, staleStreak }: UrlRow): IncomingLink {
  const trapStateOf = (): TrapState => ({ family, lineage, staleStreak });
  return { role, depth: depth ?? 0, parentId: id, hops: hops + 1, trapStateOf, isStale: true };
}

/** Whether a link leaves a known URL as it is, as nearly all links do. */
export function changesNothing(seen: SeenUrl, link: Route): boolean {
  return (link.depth ?? Infinity) >= seen.depth && link.role === "page" && !seen.hasStaleStreak;
}

export function judgeNewUrl(
  { key, url }: Spelling,
  link: IncomingLink,
  rules: LinkRules,
  urlOf: UrlOf,
): { outcome: Outcome; trapState: TrapState } {
  let outcome = judge(url, link, rules, urlOf);
  if (outcome.state === "pending") outcome = link.veto?.(url) ?? outcome;
  return { outcome, trapState: (outcome.state === "pending" && link.trapStateOf?.(key)) || NO_TRAP_STATE };
}
