import type { Finding, Severity } from "../../query/check/finding.ts";
import { type Group, groupFindings, leadOf } from "../../query/check/groups.ts";
import { formatNumber, plural } from "../../util/format.ts";

/** Without --all, at most this many findings of each kind are printed. Each finding lists at most 3 pages. */
const SHOWN = { error: 50, warning: 5, notice: 5, pages: 3 };
/** The "Fix first: …" line is printed only if there are more findings than this. */
const SHORT_LIST = 10;
const NEEDS_NO_DETAIL = /^missing-(?!return)/;

export function* findingLines(findings: readonly Finding[], pageCount: number, showsAll: boolean): Generator<string> {
  const groups = groupFindings(findings, pageCount);
  const lead = findings.length > SHORT_LIST ? leadOf(groups) : null;
  if (lead !== null) yield* [lead, ""];
  const folded = showsAll ? [] : groups.filter(({ foldedTo }) => foldedTo !== null);
  for (const group of groups) if (!folded.includes(group)) yield* groupLines(group, showsAll);
  for (const { heading, kind, severity, foldedTo } of folded)
    yield `${heading}: a ${severity} on most of the site, ${foldedTo}; --all lists them [${kind}]`;
  if (folded.length > 0) yield "";
  const count = (wanted: Severity): string =>
    plural(findings.filter(({ severity }) => severity === wanted).length, wanted);
  yield `${count("error")}, ${count("warning")}, ${count("notice")}.`;
}

function* groupLines({ kind, severity, heading, findings }: Group, showsAll: boolean): Generator<string> {
  yield `${heading}: ${plural(findings.length, severity)} [${kind}]`;
  const shown = showsAll ? findings : findings.slice(0, SHOWN[severity]);
  for (const { url, detail, pages, texts } of shown) {
    yield `  ${url}${NEEDS_NO_DETAIL.test(kind) ? "" : `  ${detail}`}`;
    const listed = showsAll ? pages : pages.slice(0, SHOWN.pages);
    const lead = kind.endsWith("duplicate") ? "of" : "on";
    for (const [index, page] of listed.entries())
      yield `      ${lead} ${page}${texts[index] ? ` as "${texts[index]}"` : ""}`;
    if (listed.length < pages.length) yield `      and ${plural(pages.length - listed.length, "more page")}`;
  }
  if (shown.length < findings.length)
    yield `  and ${formatNumber(findings.length - shown.length)} more; --all lists them`;
  yield "";
}
