import type { Reason, UrlState } from "./record.ts";

/** Seeds, and what they redirect to, are always fetched. */
export type Role = "seed" | "page" | "sitemap" | "asset";

/** How a URL was reached. */
export interface Route {
  role: Role;
  depth: number | null;
  parentId: number | null;
  /** Redirects, or nested sitemaps, since the last click. */
  hops: number;
  /** It is a seed that was typed without a scheme, and so may be tried over http. */
  isGuess?: boolean;
}

/** A URL's place in a family of pages that may be a trap; see crawl/rules/traps.ts. */
export interface TrapState {
  family: string | null;
  /** How many steps within the family led here. */
  lineage: number;
  /** How many of those pages in a row, counting back from the last, had no new text. */
  staleStreak: number;
}

export interface Outcome {
  state: UrlState;
  reason: Reason | null;
  rule: string | null;
  /** Of a pending URL; 0 if absent. */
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
  /** Above 0, the URL is fetched after those with less. */
  deferral: number;
  /** The folder that a seed stands for, on the URL where its redirects end. */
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

/** Whether the user gave this very URL, and not one that redirects to it. */
export function isTypedSeed({ role, hops }: Pick<Route, "role" | "hops">): boolean {
  return role === "seed" && hops === 0;
}
