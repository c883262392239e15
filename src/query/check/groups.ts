// Groups findings for display, errors first. A warning that applies to most pages is collapsed to one line.
import { addTo } from "../../util/collections.ts";
import { formatNumber, plural } from "../../util/format.ts";
import { FINDING_KINDS, type Finding, type FindingKind, type Severity } from "./finding.ts";

export interface Group {
  kind: FindingKind;
  severity: Severity;
  heading: string;
  findings: Finding[];
  pageCount: number;
  /** A summary such as "90 of 100 pages", shown instead of the findings if they affect most of the site. */
  foldedTo: string | null;
}

const MIN_FOLDED = 10;
const MAX_IN_LEAD = 3;
const FIXED_AT_URL = /duplicate$|^orphan$/;

/** Groups the findings by kind and severity. `findings` must already be sorted by severity. */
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

/** Returns a "Fix first: …" sentence that names the top errors, or the top warnings if there are no errors. */
export function leadOf(groups: readonly Group[]): string | null {
  const errors = groups.filter(({ severity }) => severity === "error");
  const urgent = errors.length > 0 ? errors : groups.filter((group) => group.severity === "warning" && !group.foldedTo);
  const parts = urgent.slice(0, MAX_IN_LEAD).map(({ heading, findings, pageCount }) => {
    const name = heading.replace(/^./, (letter) => letter.toLowerCase());
    return `${name} (${plural(findings.length, "finding")} on ${plural(pageCount, "page")})`;
  });
  return parts.length === 0 ? null : `Fix first: ${parts.join("; ")}.`;
}
