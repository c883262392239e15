// Looks in a response for signs that the crawl is signed in or out, such as a "Log out" link or "Access denied".

import { mentions, titleParts } from "../../parse/notices.ts";
import type { Control, Outline } from "../../parse/outline.ts";
import { wordsOf } from "../../parse/phrases.ts";
import { isSignInPage, isSignInUrl, mayBeBlockPageUrl, saysSignIn } from "../../parse/sign-in/page.ts";
import { hostOf, pathOf, targetOf, unescapeUrl } from "../../url/resolve.ts";
import { SIGN_OUT } from "./action-words.ts";
import { isSignOut } from "./actions.ts";

export interface SessionSigns {
  hasSignOut: boolean;
  offersSignIn: boolean;
  /** Says how certain it is that the page denies access or asks for a sign-in. It is null if nothing suggests so. */
  refusal: "certain" | "possible" | null;
}

/** A longer heading that mentions denied access is probably the title of an article. */
const MAX_REFUSAL_HEADING_LENGTH = 60;
const SHORT_TEXT = 300;

export function sessionSignsOf(
  { controls, headings, text }: Outline,
  { title, hasPasswordField }: { title: string | null; hasPasswordField: boolean },
): SessionSigns {
  const hasSignOut = controls.some(signsOut);
  const asksForPassword = hasPasswordField && !hasSignOut;
  const titles = [...titleParts(title ?? ""), ...headings];
  const isRefusal = titles.some((line) => line.length <= MAX_REFUSAL_HEADING_LENGTH && mentions(line, "refusal"));
  const isBare = text.length <= SHORT_TEXT;
  const isSignIn =
    asksForPassword &&
    isSignInPage({ url: null, title, headings: headings.slice(0, 2), wordCount: wordsOf(text).length });
  const mentionsRefusal = mentions(text, "refusal");
  return {
    hasSignOut,
    offersSignIn: asksForPassword || controls.some((control) => saysSignIn(control.text)),
    refusal:
      isRefusal || isSignIn || (mentionsRefusal && isBare)
        ? "certain"
        : mentionsRefusal || asksForPassword
          ? "possible"
          : null,
  };
}

function signsOut({ text, labels, href }: Control): boolean {
  const names = [
    href
      ?.split(/[?#]/)[0]
      ?.replace(/\.\w+$|\/$/, "")
      .split("/")
      .at(-1),
    /=(\w+)(&|$)/.exec(href ?? "")?.[1],
  ];
  return (
    [text, ...labels].some((label) => isSignOut(wordsOf(label))) ||
    names.some((name) => SIGN_OUT.has(wordsOf(name ?? "")))
  );
}

/** Returns how certain it is that a redirect from `url` to `target` sends the visitor to sign in. */
export function redirectRefusal(url: string, target: string, loginUrl: string | undefined): SessionSigns["refusal"] {
  if (isSignInUrl(url)) return null;
  if (isSignInUrl(target) || (hostOf(target) !== hostOf(url) && /[?&](client_id|SAMLRequest)=/.test(target)))
    return "certain";
  if (pathOf(target) === pathOf(url)) return null;
  const query = unescapeUrl(targetOf(target).slice(pathOf(target).length));
  const hasReturnUrl = pathOf(url) !== "/" && query.includes(unescapeUrl(pathOf(url)));
  return hasReturnUrl ||
    target === loginUrl ||
    mayBeBlockPageUrl(target) ||
    /\b(auth|session|expired)/i.test(targetOf(target))
    ? "possible"
    : null;
}
