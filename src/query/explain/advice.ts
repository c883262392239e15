import type { CrawlReader } from "../../store/reader.ts";
import type { Reason, UrlRecord } from "../../store/rows/record.ts";
import { DOCUMENT_ENDINGS } from "../../url/scope.ts";
import { scopeOf } from "../lookup.ts";

export function adviceFor(
  reason: Reason,
  { url, depth, status, rule }: Pick<UrlRecord, "url" | "depth" | "status" | "rule">,
  reader: CrawlReader,
): string | null {
  switch (reason) {
    case "out-of-scope":
      return `Crawl with --scope ${widerScope(reader, url)}, or give it as a seed.`;
    case "excluded":
      if (rule?.startsWith("refused by")) return "Change that function, and run the crawl again.";
      return rule?.startsWith("--exclude")
        ? 'Narrow that --exclude, or empty the list with --exclude "".'
        : "Add an --include that matches it, or give it as a seed.";
    case "file-type":
      if (DOCUMENT_ENDINGS.some((ending) => rule?.endsWith(ending)))
        return "Crawl with --documents to read it. --ignore-types decides which other endings are skipped.";
      return 'Leave its ending out of --ignore-types, or empty the list with --ignore-types "".';
    case "url-too-long":
      return `Crawl with --max-url-length ${url.length}.`;
    case "too-deep":
      return `Crawl with --depth ${depth}.`;
    case "host-limit":
      return "Raise --limit-per-host, or set it to 0.";
    case "robots":
    case "nofollow":
      return "If the site is yours, or you have its owner's permission, crawl with --ignore-robots.";
    case "trap":
      return "If it is a real page, crawl with --follow-traps.";
    case "repetitive":
      return "If it is a real page, crawl with --exhaustive.";
    case "action":
      return "It may change something on the site, and the crawl had credentials. If it is safe, give it as a seed. --follow-actions follows all such links.";
    case "private-address":
      return "Crawl with --allow-private.";
    case "same-page":
      return "Take that parameter out of --ignore-params.";
    case "resource":
      return '"sitewalk check --resources" tests whether it works, and a crawl with --assets downloads it.';
    case "not-archived":
      return "Import the archive that has it, or crawl the live site with --refresh.";
    case "not-linked":
      return "Give it as a seed.";
    case "http-error":
      return status === 401 || status === 403
        ? "Sign in with --login, --cookies or --header, and add --retry-failed."
        : "Once the server is fixed, crawl with --retry-failed.";
    case "timeout":
      return "Crawl with --retry-failed and a longer --timeout.";
    case "too-large":
      return "Crawl with --retry-failed and a larger --max-size.";
    case "network":
    case "redirect-loop":
    case "crashed":
      return "Crawl with --retry-failed to request it again.";
    case "hook":
      return "Fix the hook, and crawl with --retry-failed.";
    case "no-https":
    case "no-sitemap":
      return null;
  }
}

function widerScope(reader: CrawlReader, url: string): string {
  return (["host", "domain"] as const).find((kind) => scopeOf(reader, kind).hasHost(url)) ?? "any";
}
