// Reports the parts of a site that were not checked, so that a check of very few pages does not look like a success.
import type { CrawlReader } from "../../store/reader.ts";
import { type CrawlStatus, readStatus } from "../../store/status/status.ts";
import { plural } from "../../util/format.ts";
import type { ContentAudit } from "./content.ts";
import type { Destination } from "./destinations.ts";

const MIN_SHELL_SHARE = 0.1;
const ROBOTS_ADVICE = "If the site is yours, add --ignore-robots.";

/** Returns a message if an early stop, --depth or an incomplete archive left URLs unfetched, or else null. */
export function cutShortBy({ counts, reasons }: Pick<CrawlStatus, "counts" | "reasons">): string | null {
  const { "too-deep": tooDeep = 0, "host-limit": overHostLimit = 0 } = reasons.skipped;
  const unfetched = counts.pending + tooDeep + overHostLimit;
  const flag = overHostLimit > 0 ? "--limit-per-host" : "--depth";
  const unarchived = reasons.skipped["not-archived"];
  if (unarchived)
    return `the archive lacks ${plural(unarchived, "linked URL")} of the site, so the links to those were not judged`;
  if (unfetched === 0) return null;
  return `the crawl was cut short${counts.pending > 0 ? "" : ` by ${flag}`}: ${plural(unfetched, "URL")} remained unfetched. Those and their links were not judged, and orphan pages were not looked for`;
}

/** Returns a message that says why the crawl stopped early, or null if it finished or reached its page limit. */
export function whyStoppedEarly(reader: CrawlReader): string | null {
  const { pending } = reader.tally().counts;
  if (pending === 0 || reader.metadata.get("stopped")?.reason === "limit") return null;
  const lead = `${plural(pending, "URL")} remained unfetched`;
  if (reader.isRunning()) return `${lead}, since the crawl is still running. Check again when it has ended.`;
  const [hold] = reader.metadata.holds();
  const cause = hold === undefined ? "the crawl was interrupted" : `${hold.host} stopped the crawl (${hold.cause})`;
  return `${lead}, since ${cause}. Resume the crawl, and check again.`;
}

/** Describes each part of the site that went unchecked. `unread` holds the link targets that could not be read. */
export function unseenParts(reader: CrawlReader, content: ContentAudit, unread: readonly Destination[]): string[] {
  const status = readStatus(reader, false);
  const { succeeded, shells, firstPageOnly, reasons } = status;
  const parts = [cutShortBy(status)];
  if (reasons.skipped.repetitive)
    parts.push(
      `the crawl skipped ${plural(reasons.skipped.repetitive, "URL")} as repetitive, so the links to those were not judged. Resume it with --exhaustive.`,
    );
  const hasBarredLinks = Object.keys(reasons.skipped).some(
    (reason) => !/^(resource|file-type|not-linked|no-)/.test(reason),
  );
  if (succeeded === 0 && status.counts.pending === 0) {
    parts.push(`the crawl fetched no page: ${reader.lastSeedRecord()?.rule ?? "its seeds lead to none"}`);
  } else if (firstPageOnly !== null && (hasBarredLinks || shells > 0 || content.signInPages.size > 0)) {
    parts.push(`the crawl ended after its first page: ${firstPageOnly}`);
  } else {
    // Pages that are empty without JavaScript are reported only if they are common, since most sites have a few.
    if (shells > 0 && shells >= MIN_SHELL_SHARE * succeeded)
      parts.push(`the links on ${plural(shells, "page")} that only scripts fill were not judged. Add --render auto.`);
    parts.push(...unreadParts(unread, content.contentUrls.size));
  }
  if (content.unreadCount > 0) {
    const pages = plural(content.unreadCount, "page");
    parts.push(`anchors and near duplicates were not judged for ${pages} with no stored body (--bodies none)`);
  }
  return parts.filter((part) => part !== null);
}

function* unreadParts(unread: readonly Destination[], pageCount: number): Generator<string> {
  const behindNofollow = unread.filter(({ skipReason }) => skipReason === "nofollow").length;
  if (behindNofollow > 0)
    yield `${plural(behindNofollow, "URL")} that only pages with nofollow link to went unjudged. ${ROBOTS_ADVICE}`;
  // Unreadable pages are reported only if they equal or outnumber the readable ones. URLs with a query string do not
  // count, since sites often block them on purpose.
  const barred = unread.filter(({ skipReason, route }) => skipReason !== "nofollow" && !route[0]?.includes("?"));
  if (barred.length === 0 || barred.length < pageCount) return;
  const lead = `${plural(barred.length, "linked page")} could not be read, and only ${plural(pageCount, "page")} could`;
  yield 2 * barred.filter(({ skipReason }) => skipReason === "robots").length >= barred.length
    ? `${lead}: robots.txt forbids them. ${ROBOTS_ADVICE}`
    : `${lead}: the site wants a sign-in, or refused the crawl. Give --login or --cookies, or a longer --delay.`;
}
