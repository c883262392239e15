import { targetOf, unescapeUrl } from "../../url/resolve.ts";
import { titleParts } from "../notices.ts";
import { Phrases, wordsOf } from "../phrases.ts";
import { SIGN_IN, SIGN_UP } from "./words.ts";

/** Word limits for a sign-in page. The `named` limit is for pages whose title, heading or URL mentions signing in. */
export const MAX_SIGN_IN_WORDS = { named: 120, unnamed: 40 };

const ACCOUNT_PAGE = new Phrases("my account, your account, mein konto, mon compte, mi cuenta");

export interface PasswordPage {
  url: string | null;
  title: string | null;
  headings: readonly string[];
  /** The number of words outside the page's menus, as far as the caller can tell. */
  wordCount: number;
}

/** Whether a page with a password field is a sign-in page, and not an ordinary page with a login box in its header. */
export function isSignInPage(page: PasswordPage): boolean {
  return page.wordCount <= MAX_SIGN_IN_WORDS.unnamed || isNamedSignInPage(page);
}

export function isNamedSignInPage({ url, title, headings, wordCount }: PasswordPage): boolean {
  if (isSignInTitle(title)) return true;
  if (wordCount > MAX_SIGN_IN_WORDS.named) return false;
  const names = [title ?? "", ...headings, url === null ? "" : unescapeUrl(targetOf(url))].map(wordsOf);
  return names.some((words) => [SIGN_IN, SIGN_UP, ACCOUNT_PAGE].some((phrases) => phrases.occursIn(words)));
}

export function isSignInTitle(title: string | null): boolean {
  // In a title such as "Sign in to Example Shop", the site's name is removed first.
  return titleParts(title ?? "").some((part) => saysSignIn(part.replace(/ to .*/i, "")) && !/^how\b/i.test(part));
}

/** Whether a label is a short prompt such as "Log in now", as opposed to a sentence about signing in. */
export function saysSignIn(label: string): boolean {
  return (SIGN_IN.remainderOf(wordsOf(label))?.length ?? Infinity) <= 2;
}

export function isSignInUrl(url: string): boolean {
  const parts = unescapeUrl(targetOf(url))
    .replace(/\.\w+(?=\?|$)/, "")
    .split(/[/?&=:#]/);
  return parts.some((part) => (SIGN_IN.remainderOf(wordsOf(part))?.length ?? Infinity) <= 1);
}

/** Whether the URL has a word that is typical of identity providers, CAPTCHA pages and block pages. */
export function mayBeBlockPageUrl(url: string): boolean {
  return /(^|[/_.-])(sso|oauth2?|auth|captcha|challenge|verify|blocked|sorry|denied)([/_.?-]|$)/i.test(targetOf(url));
}
