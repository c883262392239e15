// What a host that has turned against the crawler looks like. A sign only raises a doubt: host-watch.ts tests it.
import type { PageScan } from "../../parse/html-scan.ts";
import type { PageSource } from "../../parse/page-source.ts";
import { appearancePrint } from "../../parse/text-prints.ts";
import { targetOf } from "../../url/resolve.ts";
import { clickKeysOf, type PackedLinks } from "./link-packer.ts";

const WALL_WORDS =
  /\bcaptcha|just a moment|one moment|please wait|checking your browser|attention required|access denied|unusual traffic|security check|verif(y|ying) (that )?you|are you (a )?(human|robot)|not a robot|pardon our interruption|request (was )?(blocked|rejected)|been blocked|too many requests|session (has )?expired/i;
const SIGN_IN_TITLE = /(^|[|:–—-] )(please )?(log|sign)[ -]?(in|on)\b/i;
const WALL_PATH =
  /(^|[/_.-])(log-?[io]n|sign[-_]?in|sso|oauth2?|auth|captcha|challenge|verify|blocked|sorry)([/_.?-]|$)/i;
const FEW_LINKS = 10;
const TINY_PAGE = 4096;
const SMALL_PAGE = 64 * 1024;

export interface Looks {
  /** A challenge or sign-in page, rather than content that mentions one. */
  isWall: boolean;
  /** Equal for pages that are one and the same to a reader. */
  print: string;
}

export function looksOf(source: PageSource, scan: PageScan, links: PackedLinks, hash: string): Looks {
  const title = scan.title ?? "";
  const { utf8 } = source;
  const isBare = links.clicks <= FEW_LINKS;
  const isWall = isBare
    ? scan.hasPasswordField ||
      SIGN_IN_TITLE.test(title) ||
      WALL_WORDS.test(utf8.length <= TINY_PAGE ? utf8.toString() : title)
    : scan.hasPasswordField && SIGN_IN_TITLE.test(title);
  // Reading the text costs more than the scan, so it is done only where a wall with a token in it is likely.
  const mayBeWall = (isBare || scan.hasPasswordField) && utf8.length <= SMALL_PAGE;
  return { isWall, print: mayBeWall ? `${appearancePrint(source)} ${clickKeysOf(links)}` : hash };
}

export function leadsToWall(url: string, redirectTarget: string): boolean {
  return WALL_PATH.test(targetOf(redirectTarget)) && !WALL_PATH.test(targetOf(url));
}
