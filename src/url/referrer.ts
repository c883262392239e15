import { isLoopbackHost } from "./address.ts";
import { hostnameOf, originOf, withoutFragment } from "./resolve.ts";

const MAX_REFERRER_LENGTH = 4096;

/** Returns the `Referer` under the default policy, strict-origin-when-cross-origin (Referrer Policy §8.3), or null. */
export function referrerFor(from: string, to: string): string | null {
  if (!/^https?:/.test(from)) return null;
  const origin = originOf(from);
  if (origin === originOf(to)) return from.length > MAX_REFERRER_LENGTH ? `${origin}/` : withoutFragment(from);
  return isTrustworthy(from) && !isTrustworthy(to) ? null : `${origin}/`;
}

/** Returns the `Referer` to send after following `redirects`. Each redirect may shorten or remove it. */
export function referrerAfter(from: string | null, redirects: readonly string[]): string | null {
  return redirects.reduce((referrer, url) => referrer && referrerFor(referrer, url), from);
}

function isTrustworthy(url: string): boolean {
  return url.startsWith("https:") || isLoopbackHost(hostnameOf(url));
}
