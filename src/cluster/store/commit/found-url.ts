import { type IncomingLink, judgeNewUrl, UNREACHED_ROUTE } from "../../../crawl/discovery/incoming-link.ts";
import type { LinkRules } from "../../../crawl/rules/link-rules.ts";
import type { PortableUrl } from "../../../store/copier.ts";
import {
  NO_TRAP_STATE,
  type Outcome,
  type Route,
  type Spelling,
  type TrapState,
  type UrlRow,
} from "../../../store/rows/url-row.ts";
import { hostOf } from "../../../url/resolve.ts";

/** A URL that a worker has discovered, with the state that it gets if it is new to the crawl. */
export interface FoundUrl extends Omit<UrlRow, "id" | "covers" | "revisits" | "crashes"> {
  /** Whether the URL was found through a redirect, or on a page that had no new text. */
  isStale: boolean;
}

export function followedUrl(spelling: Spelling, link: IncomingLink, rules: LinkRules, parentUrl = ""): FoundUrl {
  const { outcome, trapState } = judgeNewUrl(spelling, link, rules, () => parentUrl);
  return foundUrl(spelling, link, trapState, outcome);
}

export function mentionedUrl(spelling: Spelling, outcome: Outcome): FoundUrl {
  return foundUrl(spelling, UNREACHED_ROUTE, NO_TRAP_STATE, outcome);
}

function foundUrl(
  { key, url }: Spelling,
  { role, depth, parentId, hops, isGuess = false, isStale = false }: Route & { isStale?: boolean },
  { family, lineage, staleStreak }: TrapState,
  { state, reason, rule, priority = 0 }: Outcome,
): FoundUrl {
  const route = { role, depth, parentId, hops, isGuess, isStale };
  return {
    key,
    url,
    host: hostOf(url),
    ...route,
    family,
    lineage,
    staleStreak,
    state,
    reason,
    rule,
    priority,
    deferral: 0,
  };
}

export function newRow(id: number, found: FoundUrl): PortableUrl {
  return { ...found, id, covers: null, revisits: 0, crashes: 0, attempts: 0, isCounted: false, failures: [] };
}
