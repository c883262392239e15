import { folderOf, originOf, pathOf, targetOf, withoutQuery } from "./resolve.ts";

/**
 * The kinds of URL family that a site can generate without end. A family does not prove a trap, since real pagination
 * looks the same. It only selects the pages to compare when checking whether new text still appears.
 */
export type FamilyKind = "calendar" | "query" | "series" | "nesting";

export interface Family {
  kind: FamilyKind;
  /** In the pattern, `#` stands for a number and `*` for anything. */
  pattern: string;
}

const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*";
const DATE = new RegExp(
  `(?<![\\da-z])[12]\\d{3}(?:[-/_.](?:w?\\d\\d?|${MONTH})(?![\\da-z])|(?:0[1-9]|1[0-2])(?:[0-3]\\d)?(?!\\d))|` +
    `(?:\\b\\d\\d?|${MONTH})[-/_.][12]\\d{3}(?!\\d)|(?:\\b|_)(?:date|day|week|month|year|cal|calendar)[=/]-?\\d`,
  "i",
);
const DATE_PARTS = new RegExp(`(?:\\b${MONTH}\\b|-?\\d+)(?:[-/_.]w?(?:\\d+|${MONTH}\\b))*/?`, "gi");

/** Returns the family in which `link` is the next step after `page`, or null. */
export function familyOfStep(page: string, link: string, isKnown: (url: string) => boolean): Family | null {
  if (originOf(page) !== originOf(link)) return null;
  // Month, week and day views link to one another, so all of a site's dated URLs are one family.
  if (DATE.test(targetOf(link)) && DATE.test(targetOf(page))) return { kind: "calendar", pattern: originOf(link) };
  const [from, to] = [withoutQuery(page), withoutQuery(link)];
  if (from === to) return { kind: "query", pattern: `${to}?*` };
  const series = seriesPattern(to);
  if (series !== null && series === seriesPattern(from)) return { kind: "series", pattern: series };
  return isRecombination(from, to, isKnown) ? { kind: "nesting", pattern: nestingPattern(to) } : null;
}

export function calendarPattern(url: string): string {
  return originOf(url) + pathOf(url).replace(DATE_PARTS, "#") + (url.includes("?") ? "?*" : "");
}

/** Only the last number varies, so that mirrors such as /v1/p7 and /v2/p7 are not compared with each other. */
function seriesPattern(url: string): string | null {
  const path = pathOf(url);
  let end = path.length;
  while (end > 0 && !isDigit(path.charCodeAt(end - 1))) end--;
  let start = end;
  while (start > 0 && isDigit(path.charCodeAt(start - 1))) start--;
  return end === 0 ? null : `${originOf(url)}${path.slice(0, start)}#${path.slice(end)}`;
}

function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

/**
 * Whether `to` extends `from` with segments that are also known under a parent folder, as happens with filters in a
 * path and with looping relative links. A real folder tree has different names on each level.
 */
function isRecombination(from: string, to: string, isKnown: (url: string) => boolean): boolean {
  const [fromSegments, toSegments] = [segmentsOf(from), segmentsOf(to)];
  if (/\.\w+$/.test(from) && folderOf(from) !== folderOf(to)) fromSegments.pop();
  if (toSegments.length <= fromSegments.length) return false;
  const added = [...toSegments];
  for (const segment of fromSegments) {
    const index = added.indexOf(segment);
    if (index < 0) return false;
    added.splice(index, 1);
  }
  const tail = added.join("/") + (to.endsWith("/") ? "/" : "");
  return fromSegments.some((_, length) => isKnown([originOf(to), ...fromSegments.slice(0, length), tail].join("/")));
}

function nestingPattern(url: string): string {
  return `${originOf(url)}/${segmentsOf(url)[0] ?? ""}/*`;
}

function segmentsOf(url: string): string[] {
  return pathOf(url).split("/").filter(Boolean);
}

const MAX_REPEATS = 8;

/** Returns a segment that repeats more often than it would in any real path, or null. */
export function runawaySegment(url: string): string | null {
  const segments = segmentsOf(url);
  if (segments.length <= MAX_REPEATS) return null;
  const counts = new Map<string, number>();
  for (const segment of segments) {
    const count = (counts.get(segment) ?? 0) + 1;
    // Hashed folders, as in /a/a/0/a/, repeat single characters for good reason.
    if (count > MAX_REPEATS * (segment.length > 1 ? 1 : 4)) return segment;
    counts.set(segment, count);
  }
  return null;
}
