/**
 * These fields decide the order in which a host's pending URLs are fetched. URLs are sorted by the priority that hooks
 * gave them, then by `deferral` (a penalty for URL patterns that bring no new pages), and then by depth. Within a
 * depth, redirect targets go first, so that the page limit is not spent on unfinished redirect chains. The index
 * `urls_pending` of each backend has these columns in this order.
 */

export interface FetchRank {
  priority: number;
  deferral: number;
  depth: number | null;
  hops: number;
  id: number;
}

const KEYS: ReadonlyArray<readonly [column: keyof FetchRank, direction: 1 | -1]> = [
  ["priority", -1],
  ["deferral", 1],
  ["depth", 1],
  ["hops", -1],
  ["id", 1],
];

/** This `ORDER BY` list works in both SQLite and PostgreSQL. */
export const FETCH_ORDER = KEYS.map(([column, direction]) => (direction < 0 ? `${column} DESC` : column)).join(", ");

export function compareFetchOrder(a: FetchRank, b: FetchRank): number {
  for (const [column, direction] of KEYS) {
    const difference = (a[column] ?? 0) - (b[column] ?? 0);
    if (difference !== 0) return direction * difference;
  }
  return 0;
}
