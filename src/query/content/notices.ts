// Detects sign-in pages and error pages. Only short pages qualify, so an article about an error is not detected.
import { noticeInTitle } from "../../parse/notices.ts";
import { readPageText } from "../../parse/page-text.ts";
import { wordsOf } from "../../parse/phrases.ts";
import { isNamedSignInPage, isSignInPage, MAX_SIGN_IN_WORDS } from "../../parse/sign-in/page.ts";
import { LOST_PASSWORD } from "../../parse/sign-in/words.ts";
import { pathOf } from "../../url/resolve.ts";
import { wordCount } from "./own-text.ts";
import type { StoredPage, StoredPages } from "./stored-pages.ts";

const MAX_ERROR_WORDS = 80;

const CODE_SAMPLE = /<pre[\s>]/i;
/** Matches the URL of an article about an error, such as /docs/errors/404, but not /404 or /en/404. */
const NAMED_AFTER_ERROR =
  /\/(?!error\/|[a-z]{2}(-\w\w)?\/)[^/]+\/[^/]*(\b[45]\d\d\b|not.?found|forbidden|denied)[^/]*\/?$/i;
const HEADLINE = /<h1[\s>][\s\S]{0,1000}?<\/h1>/gi;

export function onlyAsksToSignIn(page: StoredPage, markup: string, pages: StoredPages): boolean {
  const { url, title } = page;
  const isRecovery = LOST_PASSWORD.occursIn(wordsOf(title ?? ""));
  const text = isRecovery || /type=["']?password/i.test(markup) ? page.text() : null;
  if (text === null || CODE_SAMPLE.test(markup)) return false;
  const { inputTypes, headline } = text;
  const facts = { url, title, headings: [headline], wordCount: wordCount(text.lines) };
  if (!inputTypes.has("password")) {
    const asksForName = inputTypes.has("email") || inputTypes.has("text");
    return isRecovery && asksForName && facts.wordCount <= MAX_SIGN_IN_WORDS.unnamed;
  }
  if (facts.wordCount > MAX_SIGN_IN_WORDS.named) return false;
  return pages.siteAt(url).hasPasswordField ? isNamedSignInPage(facts) : isSignInPage(facts);
}

/** Returns the error message in a page's title or headline, or null if it is not an error page. */
export function errorNotice(page: StoredPage, markup: string): string | null {
  const inTitle = noticeInTitle(page.title ?? "");
  // The title and the `h1` elements are tested first, so that most pages need not be parsed in full.
  const isNotice = (headline: string): boolean =>
    noticeInTitle(readPageText(Buffer.from(headline, "latin1")).headline) !== null;
  if ((inTitle === null && !markup.match(HEADLINE)?.some(isNotice)) || isAboutErrors(page.url, markup)) return null;
  const text = page.text();
  const notice = inTitle ?? noticeInTitle(text?.headline ?? "");
  return text !== null && notice !== null && wordCount(text.lines) <= MAX_ERROR_WORDS ? notice.text : null;
}

export function isAboutErrors(url: string, markup: string): boolean {
  return CODE_SAMPLE.test(markup) || NAMED_AFTER_ERROR.test(pathOf(url));
}
