// Groups findings for display. Urgent ones come first, and those that the site's template causes take one line.
import { addTo } from "../../util/collections.ts";
import { formatNumber, plural } from "../../util/format.ts";
import { FINDING_KINDS, type Finding, type FindingKind, type Severity } from "./finding.ts";

export interface Group {
  kind: FindingKind;
  severity: Severity;
  heading: string;
  /** The findings with the most referring pages come first. */
  findings: Finding[];
  pageCount: number;
  /** A one-line summary that replaces the findings if they affect most of the site. */
  foldedTo: string | null;
}

const MIN_FOLDED = 10;
const MAX_IN_LEAD = 3;
/** For these kinds, the page to fix is the finding's `url` and not its `pages`. */
const FIXED_AT_URL = /duplicate$|^orphan$/;

/** `findings` must be sorted by severity. `sitePageCount` is the number of content pages. */
export function groupFindings(findings: readonly Finding[], sitePageCount: number): Group[] {
  const lists = new Map<string, Finding[]>();
  for (const item of findings) addTo(lists, `${item.severity} ${item.kind}`, item);
  const groups = [...lists.values()].map((list): Group => {
    const { kind, severity } = list[0] as Finding;
    const pageCount = new Set(
      list.flatMap(({ url, pages }) => (pages.length === 0 || FIXED_AT_URL.test(kind) ? url : pages)),
    ).size;
    const isPerPage = list.every(({ pages }) => pages.length === 0) || kind.startsWith("repeated-");
    const isFolded = severity !== "error" && isPerPage && pageCount >= MIN_FOLDED && 2 * pageCount > sitePageCount;
    return {
      kind,
      severity,
      heading: FINDING_KINDS[kind][1],
      findings: list.toSorted((a, b) => b.pages.length - a.pages.length),
      pageCount,
      foldedTo: isFolded ? `${formatNumber(pageCount)} of ${plural(Math.max(pageCount, sitePageCount), "page")}` : null,
    };
  });
  // A notice that part of the site went unchecked ranks directly after the errors.
  const rankOf = ({ kind, severity, foldedTo }: Group): number =>
    severity === "error" ? 0 : kind === "not-judged" ? 1 : foldedTo === null ? 2 : 3;
  return groups.sort((a, b) => rankOf(a) - rankOf(b));
}

/** Summarizes the errors in one sentence, or the warnings if there is no error. Returns null if there are neither. */
export function leadOf(groups: readonly Group[]): string | null {
  const errors = groups.filter(({ severity }) => severity === "error");
  const urgent = errors.length > 0 ? errors : groups.filter((group) => group.severity === "warning" && !group.foldedTo);
  const parts = urgent.slice(0, MAX_IN_LEAD).map(({ heading, findings, pageCount }) => {
    const name = heading.replace(/^./, (letter) => letter.toLowerCase());
    return `${name} (${plural(findings.length, "finding")} on ${plural(pageCount, "page")})`;
  });
  return parts.length === 0 ? null : `Fix first: ${parts.join("; ")}.`;
}
