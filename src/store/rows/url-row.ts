import type { Reason, UrlState } from "./record.ts";

/** Why a URL is in the crawl. The role "seed" covers the start URLs and the URLs that they redirect to. */
export type Role = "seed" | "page" | "sitemap" | "asset";

/** How a URL was reached. */
export interface Route {
  role: Role;
  depth: number | null;
  parentId: number | null;
  /** The number of redirects or nested sitemaps since the last ordinary link. */
  hops: number;
  /** Whether the URL is a seed typed without a scheme, like "example.com". If https fails, http can be tried. */
  isGuess?: boolean;
}

/** The data for detecting crawler traps. A `family` is a group of URLs that may be endless, such as a calendar's. */
export interface TrapState {
  family: string | null;
  /** How many URLs in a row on the path to this URL are in its `family`. For June -> July -> August, August has 3. */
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
  /** A penalty in the fetch order, for a URL whose pattern has brought no new pages. It is 0 for no penalty. */
  deferral: number;
  /** On a seed, or on its final redirect target: the path that the seed brings into scope, such as "/docs/". */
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

/** Whether the URL is a seed that the user gave, rather than the target of a seed's redirect. */
export function isTypedSeed({ role, hops }: Pick<Route, "role" | "hops">): boolean {
  return role === "seed" && hops === 0;
}
