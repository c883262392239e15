import type { Cookies } from "../../fetch/cookies.ts";
import type { Credentials } from "../../fetch/credentials.ts";
import type { Middleware } from "./middleware.ts";
import type { Session } from "./session.ts";

/** Sends the jar's cookies, and stores those that responses set. */
export function cookieMiddleware(cookies: Cookies, credentials: Credentials, session: Session | null): Middleware {
  return {
    onRequest({ url, headers, isAnonymous }) {
      if (isAnonymous) return;
      const cookie = cookies.headerFor(url, headers.cookie);
      if (cookie !== "") headers.cookie = cookie;
      else if ("cookie" in headers) delete headers.cookie;
    },

    onResponse({ url, purpose }, response) {
      const { result, sentAt } = response;
      const isSignIn = purpose === "sign-in";
      // A response from before a sign-in must not replace the new session's cookies.
      if (!result.ok || (!isSignIn && session?.isOutdated(sentAt) && credentials.covers(url))) return;
      response.hasNewCookie = cookies.accept(url, result.headers.all("set-cookie"), isSignIn);
    },
  };
}
