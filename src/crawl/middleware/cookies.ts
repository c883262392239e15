import { redirectLocation } from "../../fetch/http/headers.ts";
import { type Cookies, parseSetCookie } from "../../fetch/identity/cookies.ts";
import type { Credentials } from "../../fetch/identity/credentials.ts";
import { resolveUrl } from "../../url/resolve.ts";
import { recordsChoice } from "../rules/choice-cookies.ts";
import type { Session } from "../session/session.ts";
import type { Middleware } from "./middleware.ts";

/** Sends and stores cookies. It drops a cookie that only saves a preference set by a link, such as "?lang=de". */
export function cookieMiddleware(cookies: Cookies, credentials: Credentials, session: Session | null): Middleware {
  return {
    onRequest({ url, headers, isAnonymous }) {
      if (isAnonymous) return;
      const cookie = cookies.headerFor(url, headers.cookie);
      if (cookie !== "") headers.cookie = cookie;
      else if ("cookie" in headers) delete headers.cookie;
    },

    onResponse({ url, purpose, reachedBy }, response) {
      const { result, sentAt } = response;
      const isSignIn = purpose === "sign-in";
      // A response from before a sign-in must not replace the new session's cookies.
      if (!result.ok || (!isSignIn && session?.isOutdated(sentAt) && credentials.covers(url))) return;
      const headers = result.headers.all("set-cookie");
      if (headers.length === 0) return;
      // All cookies are kept from a sign-in, and from a page that redirects to itself to test whether cookies work.
      const keepsAll = isSignIn || resolveUrl(redirectLocation(result) ?? "about:blank", url) === url;
      const isChoice = (header: string): boolean => {
        const cookie = parseSetCookie(header);
        return cookie !== undefined && recordsChoice(cookie.key, cookie.value, url, reachedBy);
      };
      response.hasNewCookie = cookies.accept(
        url,
        keepsAll ? headers : headers.filter((each) => !isChoice(each)),
        isSignIn,
      );
    },
  };
}
