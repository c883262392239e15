// What a host that has turned against the crawler looks like. A sign only raises a doubt: host-watch.ts tests it.
import type { PageScan } from "../parse/html-scan.ts";
import { targetOf } from "../url/resolve.ts";

const WALL_WORDS =
  /captcha|just a moment|one moment|please wait|checking your browser|attention required|access denied|unusual traffic|security check|verif(y|ying) (that )?you|are you (a )?(human|robot)|not a robot|pardon our interruption|request (was )?(blocked|rejected)|been blocked|too many requests|session (has )?expired/i;
const SIGN_IN_TITLE = /^(please )?(log|sign)[ -]?(in|on)\b/i;
const WALL_PATH = /(^|[/_.-])(log-?[io]n|sign[-_]?in|sso|oauth2?|auth|captcha|challenge|blocked|sorry)([/_.?-]|$)/i;
const FEW_LINKS = 10;
const SMALL_PAGE = 4096;

/** A challenge or sign-in page, rather than content that mentions one. */
export function looksLikeWall(scan: PageScan, linkCount: number, markup: string): boolean {
  const title = scan.title ?? "";
  if (scan.hasPasswordField && (linkCount <= FEW_LINKS || SIGN_IN_TITLE.test(title))) return true;
  if (linkCount > FEW_LINKS) return false;
  return WALL_WORDS.test(markup.length <= SMALL_PAGE ? markup : title) || SIGN_IN_TITLE.test(title);
}

export function leadsToWall(url: string, redirectTarget: string): boolean {
  return WALL_PATH.test(targetOf(redirectTarget)) && !WALL_PATH.test(targetOf(url));
}
