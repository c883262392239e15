// Recognises sign-in and challenge pages. frontier/block-detector.ts then tests whether the crawler is really blocked.

import { appearanceFingerprint } from "../../parse/fingerprints.ts";
import type { PageScan } from "../../parse/html-scan.ts";
import { mentions, noticeInText } from "../../parse/notices.ts";
import type { PageSource } from "../../parse/page-source.ts";
import { readPageText } from "../../parse/page-text.ts";
import { isSignInPage, isSignInTitle, isSignInUrl, mayBeBlockPageUrl } from "../../parse/sign-in/page.ts";

const FEW_LINKS = 10;
const TINY_PAGE = 4096;
const SMALL_PAGE = 64 * 1024;

export interface Appearance {
  /** Whether the page is a challenge or sign-in page, as opposed to content that mentions one. */
  isBlockPage: boolean;
  /** A hash of the visible content and the links. It is set only for small pages with few links or a password field. */
  fingerprint: string | null;
}

export function appearanceOf(
  url: string,
  source: PageSource,
  scan: PageScan,
  links: { count: number; keys(): string[] },
): Appearance {
  // Hashing is slow, so it is done only for pages that could be a sign-in or challenge page.
  const mayBeBlockPage = (links.count <= FEW_LINKS || scan.hasPasswordField) && source.utf8.length <= SMALL_PAGE;
  return {
    isBlockPage: isBlockPage(url, source.utf8, scan, links.count),
    fingerprint: mayBeBlockPage ? `${appearanceFingerprint(source)} ${links.keys()}` : null,
  };
}

export function isBlockPage(
  url: string,
  utf8: Buffer,
  { title, hasPasswordField }: PageScan,
  linkCount: number,
): boolean {
  if (linkCount <= FEW_LINKS) {
    const said = utf8.length <= TINY_PAGE ? utf8.toString() : (title ?? "");
    return (
      hasPasswordField || isSignInTitle(title) || mentions(said, "challenge") || noticeInText(said, "refusal") !== null
    );
  }
  if (!hasPasswordField) return false;
  const { blocks, headline, inputTypes } = readPageText(utf8);
  // A password field in a menu or a sidebar is on every page, so it does not make a short page a sign-in page.
  const wordCount = inputTypes.has("password")
    ? blocks.reduce((sum, { isMain, words }) => sum + (isMain ? words.length : 0), 0)
    : Infinity;
  return isSignInPage({ url, title, headings: [headline], wordCount });
}

export function redirectsToBlockPage(url: string, redirectTarget: string): boolean {
  const isBlockPageUrl = (each: string): boolean => isSignInUrl(each) || mayBeBlockPageUrl(each);
  return isBlockPageUrl(redirectTarget) && !isBlockPageUrl(url);
}
