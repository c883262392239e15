import { escapeXml } from "../formats.ts";
import type { Finding } from "./finding.ts";
import { groupFindings } from "./groups.ts";

/** Yields JUnit XML with a test case for each finding. `fails` decides whether a finding's test case fails. */
export function* junitReport(findings: readonly Finding[], fails: (finding: Finding) => boolean): Generator<string> {
  const counts = (list: readonly Finding[]): string =>
    `tests="${Math.max(1, list.length)}" failures="${list.filter(fails).length}" errors="0"`;
  yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="sitewalk check" ${counts(findings)}>\n`;
  // Repeated test names are numbered, because GitLab shows only the first test case with a given name.
  const repeats = new Map<string, number>();
  const nameOf = ({ kind, url }: Finding): string => {
    const count = (repeats.get(`${kind} ${url}`) ?? 0) + 1;
    repeats.set(`${kind} ${url}`, count);
    return count === 1 ? url : `${url} (${count})`;
  };
  for (const { heading, findings: ofGroup } of groupFindings(findings, Infinity)) {
    yield `  <testsuite name="${escapeXml(heading)}" ${counts(ofGroup)}>\n`;
    for (const finding of ofGroup) yield testCaseOf(nameOf(finding), finding, fails(finding));
    yield "  </testsuite>\n";
  }
  // CI servers treat a report without tests as a failed run.
  if (findings.length === 0)
    yield `  <testsuite name="Site" ${counts([])}>\n    <testcase classname="site" name="No findings"/>\n  </testsuite>\n`;
  yield "</testsuites>\n";
}

function testCaseOf(name: string, { kind, severity, url, detail, pages, texts }: Finding, isFailure: boolean): string {
  const places = pages.map((page, index) => `\n${page}${texts[index] ? ` as "${texts[index]}"` : ""}`);
  const text = escapeXml(`${severity}: ${url}: ${detail}${places.join("")}`);
  const body = isFailure
    ? `<failure type="${kind}" message="${escapeXml(detail)}">${text}</failure>`
    : `<system-out>${text}</system-out>`;
  return `    <testcase classname="${kind}" name="${escapeXml(name)}">${body}</testcase>\n`;
}
