// What the responses of a host that blocks the crawler look like. middleware/block-detector.ts tests each suspicion.

import { appearanceFingerprint } from "../../parse/fingerprints.ts";
import type { PageScan } from "../../parse/html-scan.ts";
import type { PageSource } from "../../parse/page-source.ts";
import { targetOf } from "../../url/resolve.ts";

const BLOCK_WORDS =
  /\bcaptcha|just a moment|one moment|please wait|checking your browser|attention required|access denied|unusual traffic|security check|verif(y|ying) (that )?you|are you (a )?(human|robot)|not a robot|pardon our interruption|request (was )?(blocked|rejected)|been blocked|too many requests|session (has )?expired/i;
const SIGN_IN_TITLE = /(^|[|:–—-] )(please )?(log|sign)[ -]?(in|on)\b/i;
const BLOCK_PATH =
  /(^|[/_.-])(log-?[io]n|sign[-_]?in|sso|oauth2?|auth|captcha|challenge|verify|blocked|sorry)([/_.?-]|$)/i;
const FEW_LINKS = 10;
const TINY_PAGE = 4096;
const SMALL_PAGE = 64 * 1024;

export interface Appearance {
  /** It is a challenge or sign-in page, and not content that mentions one. */
  isBlockPage: boolean;
  /** Equal for pages that look the same to a reader; null where the body's hash is good enough. */
  fingerprint: string | null;
}

export function appearanceOf(
  source: PageSource,
  scan: PageScan,
  links: { count: number; keys(): string[] },
): Appearance {
  const title = scan.title ?? "";
  const { utf8 } = source;
  const isBare = links.count <= FEW_LINKS;
  const isBlockPage = isBare
    ? scan.hasPasswordField ||
      SIGN_IN_TITLE.test(title) ||
      BLOCK_WORDS.test(utf8.length <= TINY_PAGE ? utf8.toString() : title)
    : scan.hasPasswordField && SIGN_IN_TITLE.test(title);
  // Reading the text costs more than the scan, so it is done only for likely block pages, whose markup holds a token.
  const mayBeBlockPage = (isBare || scan.hasPasswordField) && utf8.length <= SMALL_PAGE;
  return { isBlockPage, fingerprint: mayBeBlockPage ? `${appearanceFingerprint(source)} ${links.keys()}` : null };
}

export function redirectsToBlockPage(url: string, redirectTarget: string): boolean {
  return BLOCK_PATH.test(targetOf(redirectTarget)) && !BLOCK_PATH.test(targetOf(url));
}
