import { folderOf, originOf, pathOf, targetOf, withoutQuery } from "./resolve.ts";

/**
 * A family is a group of similar URLs that a site might generate without end, such as a calendar's pages. Real
 * pagination looks the same, so a family is not always a crawler trap. The crawl compares the pages of a family to see
 * whether new text still appears.
 */
export type FamilyKind = "calendar" | "query" | "series" | "nesting";

export interface Family {
  kind: FamilyKind;
  /** The pattern that the family's URLs share. `#` stands for a number and `*` for anything. */
  pattern: string;
}

const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*";
const DATE = new RegExp(
  `(?<![\\da-z])[12]\\d{3}(?:[-/_.](?:w?\\d\\d?|${MONTH})(?![\\da-z])|(?:0[1-9]|1[0-2])(?:[0-3]\\d)?(?!\\d))|` +
    `(?:\\b\\d\\d?|${MONTH})[-/_.][12]\\d{3}(?!\\d)|(?:\\b|_)(?:date|day|week|month|year|cal|calendar)[=/]-?\\d`,
  "i",
);
const DATE_PARTS = new RegExp(`(?:\\b${MONTH}\\b|-?\\d+)(?:[-/_.]w?(?:\\d+|${MONTH}\\b))*/?`, "gi");

/** Returns the group of similar URLs that `page` and `link` both belong to, such as numbered pages, or null. */
export function familyOfStep(page: string, link: string, isKnown: (url: string) => boolean): Family | null {
  if (originOf(page) !== originOf(link)) return null;
  // A calendar's month, week and day pages link to one another, so all of a site's dated URLs are grouped together.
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

/** Replaces the last number in the path with "#". So /v1/p7 and /v1/p8 share a pattern, but /v2/p7 does not. */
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
 * Whether `to` is `from` plus path segments that also exist under a parent folder. For example, /shop/red/ links to
 * /shop/red/large/, and /shop/large/ is known. Shop filters and looping relative links produce such URLs.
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
    // Single characters may repeat more often, since folders named after a hash look like /a/a/0/a/.
    if (count > MAX_REPEATS * (segment.length > 1 ? 1 : 4)) return segment;
    counts.set(segment, count);
  }
  return null;
}
