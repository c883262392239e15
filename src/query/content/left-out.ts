import { formatNumber, plural } from "../../util/format.ts";

/** The singular and plural label for each reason why a page is not content. */
const REASONS = {
  duplicate: ["duplicate", "duplicates"],
  noindex: ["marked noindex", "marked noindex"],
  "sign-in": ["sign-in form", "sign-in forms"],
  error: ["error page", "error pages"],
  listing: ["list that repeats other pages", "lists that repeat other pages"],
  view: ["other view of a page", "other views of a page"],
} as const;

/** Why a page does not count as content. Later versions may add reasons. */
export type LeftOutReason = keyof typeof REASONS;

export interface LeftOut {
  reason: LeftOutReason;
  /** The evidence for the reason, as a readable sentence. */
  rule: string;
}

/** How many pages a query left out, by reason. */
export type LeftOutCounts = Partial<Record<LeftOutReason, number>>;

export interface ContentSelection {
  /** Also reads pages that are not content, such as sign-in forms, tag pages and `noindex` pages. Default: false. */
  allPages?: boolean | undefined;
  /** Called once if pages were left out as duplicates or as not content. Default: none. */
  onLeftOut?: ((counts: LeftOutCounts) => void) | undefined;
}

export function countLeftOut(counts: LeftOutCounts, reason: LeftOutReason): void {
  counts[reason] = (counts[reason] ?? 0) + 1;
}

export function reportLeftOut(counts: LeftOutCounts, { onLeftOut }: Pick<ContentSelection, "onLeftOut">): void {
  if (Object.keys(counts).length > 0) onLeftOut?.(counts);
}

/** Formats the counts, as in "12 pages (10 marked noindex, 2 duplicates)". */
export function describeLeftOut(counts: LeftOutCounts): string {
  const entries = (Object.entries(counts) as Array<[LeftOutReason, number]>).sort(([, a], [, b]) => b - a);
  const parts = entries.map(([reason, count]) => `${formatNumber(count)} ${REASONS[reason][count === 1 ? 0 : 1]}`);
  const total = entries.reduce((sum, [, count]) => sum + count, 0);
  return `${plural(total, "page")} (${parts.join(", ")})`;
}
