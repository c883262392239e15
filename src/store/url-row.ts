import type { Reason, UrlState } from "./record.ts";

/** Seeds, and what they redirect to, are always fetched. */
export type Role = "seed" | "page" | "sitemap";

/** How a URL was reached. */
export interface Route {
  role: Role;
  depth: number | null;
  parentId: number | null;
  /** Redirects, or nested sitemaps, since the last click. */
  hops: number;
}

/** A URL's place among look-alike pages; see crawl/record/traps.ts. */
export interface Trail {
  family: string | null;
  /** How many steps within the family led here. */
  lineage: number;
  /** How many of the last of those pages had no new text. */
  barren: number;
}

export interface Fate {
  state: UrlState;
  reason: Reason | null;
  rule: string | null;
}

export interface UrlRow extends Route, Trail, Fate {
  id: number;
  key: string;
  url: string;
  host: string;
  revisits: number;
  crashes: number;
}

export const PENDING: Fate = { state: "pending", reason: null, rule: null };
export const NO_TRAIL: Trail = { family: null, lineage: 0, barren: 0 };

export function skipped(reason: Reason, rule: string): Fate {
  return { state: "skipped", reason, rule };
}

/** Whether the user gave this very URL, and not one that redirects to it. */
export function isTypedSeed({ role, hops }: Pick<Route, "role" | "hops">): boolean {
  return role === "seed" && hops === 0;
}
