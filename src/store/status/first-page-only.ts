import { hostOf } from "../../url/resolve.ts";
import { plural } from "../../util/format.ts";
import type { Reason } from "../rows/record.ts";
import type { Tally } from "./tally.ts";

export interface SkipExample {
  reason: Reason;
  url: string;
  rule: string;
}

export interface FirstPage {
  isShell: boolean;
  /** What was wrong with the page's rendering, if anything. */
  lack: string | null;
  isSignIn: boolean;
}

const PERMISSION = "If the site is yours, or you have its owner's permission, add --ignore-robots.";

/** Whether the crawl ran out of URLs after one page. It is false if a depth or per-host limit was the cause. */
export function hasOnlyFirstPage({ fetched, succeeded, counts, reasons }: Tally): boolean {
  return (
    fetched === 1 &&
    succeeded === 1 &&
    counts.pending === 0 &&
    !reasons.skipped["too-deep"] &&
    !reasons.skipped["host-limit"]
  );
}

/** Returns one line that says why the crawl ended after its first page, and which flag would help. */
export function whyOnlyFirstPage(
  { reasons }: Tally,
  { isShell, lack, isSignIn }: FirstPage,
  examples: readonly SkipExample[],
): string {
  const exampleOf = (wanted: Reason): SkipExample | undefined => examples.find(({ reason }) => reason === wanted);
  const links = (reason: Reason): string => plural(reasons.skipped[reason] ?? 0, "link");
  const [robots, excluded, offSite] = [exampleOf("robots"), exampleOf("excluded"), exampleOf("out-of-scope")];
  if (isSignIn) return "it is a sign-in or challenge page. Sign in with --login, or give --cookies from your browser.";
  if (exampleOf("nofollow")) return `it says nofollow. ${PERMISSION}`;
  if (isShell) return "it needs JavaScript to show its content. Add --render auto.";
  if (lack !== null) return `${lack}. Try --retry-failed with --wait-for or a longer --timeout.`;
  if (robots) return `${robots.rule} forbids ${links("robots")} on it. ${PERMISSION}`;
  if (excluded)
    return `it has ${links("excluded")} that the crawl was told to skip (${excluded.rule}). Widen --include or narrow --exclude.`;
  if (exampleOf("action"))
    return `it has ${links("action")} that may change something. If that is safe, add --follow-actions.`;
  if (offSite?.rule.includes("folder"))
    return `its links lead out of the seed's folder, as to ${offSite.url}. Use --scope host, or start higher up.`;
  if (offSite)
    return `its links lead to other hosts, such as ${hostOf(offSite.url)}. Give that as a seed too, or widen --scope.`;
  if (exampleOf("file-type")) return 'it links only to files that are not pages. --ignore-types "" requests those too.';
  return "it has no links to other pages. Try --sitemaps, or --render always if scripts add its links.";
}
