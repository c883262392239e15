import type { Reason, UrlState } from "./record.ts";

/** Seeds, and what they redirect to, are always fetched. */
export type Role = "seed" | "page" | "sitemap" | "asset";

/** How a URL was reached. */
export interface Route {
  role: Role;
  depth: number | null;
  parentId: number | null;
  /** The number of redirects or nested sitemaps since the last click. */
  hops: number;
  /** Whether the URL is a seed that was typed without a scheme, and so may also be tried over http. */
  isGuess?: boolean;
}

/** A URL's place in a family of pages that may be a trap; see crawl/rules/traps.ts. */
export interface TrapState {
  family: string | null;
  /** The number of links within the family that led to this URL. */
  lineage: number;
  /** The number of consecutive pages without new text that led to this URL. */
  staleStreak: number;
}

export interface Outcome {
  state: UrlState;
  reason: Reason | null;
  rule: string | null;
  /** `priority` and `deferral` apply only to a pending URL, and default to 0. */
  priority?: number;
  deferral?: number;
}

export interface UrlRow extends Route, TrapState, Outcome {
  id: number;
  key: string;
  url: string;
  host: string;
  priority: number;
  isGuess: boolean;
  /** A URL with a higher deferral is fetched later. The default is 0. */
  deferral: number;
  /** The URL folder that a seed's scope covers. It is set on the URL where the seed's redirects end. */
  covers: string | null;
  revisits: number;
  crashes: number;
}

/** A URL as it was linked, with the key under which it is stored. */
export type Spelling = Pick<UrlRow, "key" | "url">;

export const PENDING: Outcome = { state: "pending", reason: null, rule: null };
export const NO_TRAP_STATE: TrapState = { family: null, lineage: 0, staleStreak: 0 };

export function skipped(reason: Reason, rule: string): Outcome {
  return { state: "skipped", reason, rule };
}

/** Whether the user gave this exact URL, as opposed to a URL that redirects to it. */
export function isTypedSeed({ role, hops }: Pick<Route, "role" | "hops">): boolean {
  return role === "seed" && hops === 0;
}
