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
  /** Returns the data that trap detection stores with the link's target. It is called only for a new URL. */
  trapStateOf?(key: string): TrapState;
  /** True if the linking page had no new text. Trap detection counts such pages to recognise an endless series. */
  isStale?: boolean;
  /** Returns an outcome that skips a new URL although the link rules accept it, or null to queue the URL. */
  veto?(url: string): Outcome | null;
}

export const UNREACHED_ROUTE: Route = { role: "page", depth: null, parentId: null, hops: 0 };
/** The link data for a sitemap that robots.txt names, or that is at a standard location such as /sitemap.xml. */
export const NAMED_SITEMAP: IncomingLink = { role: "sitemap", depth: 1, parentId: null, hops: 0 };

export function typedSeed(isGuess: boolean): IncomingLink {
  return { role: "seed", depth: 0, parentId: null, hops: 0, isGuess };
}

export function redirectFrom({ role, depth, id, hops, family, lineage, staleStreak }: UrlRow): IncomingLink {
  const trapStateOf = (): TrapState => ({ family, lineage, staleStreak });
  return { role, depth: depth ?? 0, parentId: id, hops: hops + 1, trapStateOf, isStale: true };
}

/** Returns true if a link to an already known URL needs no database update, which is the usual case. */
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
