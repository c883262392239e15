import type { Credentials } from "../../fetch/identity/credentials.ts";
import type { Middleware } from "./middleware.ts";

/** Adds the user's headers and password, and answers Digest challenges. */
export function credentialsMiddleware(credentials: Credentials): Middleware {
  return {
    onRequest({ url, method, body, headers, isAnonymous }) {
      if (!isAnonymous) Object.assign(headers, credentials.headersFor(url, method, body));
    },

    onResponse({ url, headers, isAnonymous }, response) {
      const { result } = response;
      if (!result.ok || result.status !== 401 || isAnonymous) return;
      const challenges = result.headers.all("www-authenticate");
      response.shouldResend ||= credentials.acceptChallenge(url, headers.authorization, challenges);
    },
  };
}
