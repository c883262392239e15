import { folderOf, originOf, pathOf, targetOf, withoutQuery } from "./resolve.ts";

/**
 * The shapes in which a site can make URLs without end. Shape alone proves nothing, since real pagination has it too:
 * it only says which pages to compare when asking whether new text still comes.
 */
export type FamilyKind = "calendar" | "query" | "series" | "nesting";

export interface Family {
  kind: FamilyKind;
  /** `#` stands for numbers, `*` for anything. */
  pattern: string;
}

const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*";
const DATE = new RegExp(
  `(?<![\\da-z])[12]\\d{3}(?:[-/_.](?:w?\\d\\d?|${MONTH})(?![\\da-z])|(?:0[1-9]|1[0-2])(?:[0-3]\\d)?(?!\\d))|` +
    `(?:\\b\\d\\d?|${MONTH})[-/_.][12]\\d{3}(?!\\d)|(?:\\b|_)(?:date|day|week|month|year|cal|calendar)[=/]-?\\d`,
  "i",
);
const DATE_PARTS = new RegExp(`(?:\\b${MONTH}\\b|-?\\d+)(?:[-/_.]w?(?:\\d+|${MONTH}\\b))*/?`, "gi");

/** The family in which `link` is one more step after `page`, if any. */
export function familyOfStep(page: string, link: string, isKnown: (url: string) => boolean): Family | null {
  if (originOf(page) !== originOf(link)) return null;
  // Month, week and day views feed one another, so a site's dated URLs are one family.
  if (DATE.test(targetOf(link)) && DATE.test(targetOf(page))) return { kind: "calendar", pattern: originOf(link) };
  const [from, to] = [withoutQuery(page), withoutQuery(link)];
  if (from === to) return { kind: "query", pattern: `${to}?*` };
  const series = seriesPattern(to);
  if (series !== null && series === seriesPattern(from)) return { kind: "series", pattern: series };
  return isRecombination(from, to, isKnown) ? { kind: "nesting", pattern: nestingPattern(to) } : null;
}

/** The pattern to show for one URL of a calendar. */
export function calendarPattern(url: string): string {
  return originOf(url) + pathOf(url).replace(DATE_PARTS, "#") + (url.includes("?") ? "?*" : "");
}

/** Only the last number varies, so that /v1/p7 and /v2/p7, a mirror, are not compared with each other. */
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
 * Whether `to` adds to `from` a part that a page higher up offered too, as filters in a path and runaway relative
 * links do. A real tree has other names on each level.
 */
function isRecombination(from: string, to: string, isKnown: (url: string) => boolean): boolean {
  const [had, has] = [segmentsOf(from), segmentsOf(to)];
  if (/\.\w+$/.test(from) && folderOf(from) !== folderOf(to)) had.pop();
  if (has.length <= had.length) return false;
  const added = [...has];
  for (const segment of had) {
    const index = added.indexOf(segment);
    if (index < 0) return false;
    added.splice(index, 1);
  }
  const tail = added.join("/") + (to.endsWith("/") ? "/" : "");
  return had.some((_, length) => isKnown([originOf(to), ...had.slice(0, length), tail].join("/")));
}

function nestingPattern(url: string): string {
  return `${originOf(url)}/${segmentsOf(url)[0] ?? ""}/*`;
}

function segmentsOf(url: string): string[] {
  return pathOf(url).split("/").filter(Boolean);
}

const MAX_REPEATS = 8;

/** A word that stands in the path more often than in any real one. */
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
