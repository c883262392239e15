import type { FetchResult } from "../../fetch/exchange.ts";
import { redirectLocation } from "../../fetch/headers.ts";
import { resolveUrl } from "../../url/resolve.ts";
import type { Analysis } from "../analyze/analysis.ts";
import type { Reply } from "./requester.ts";

/** One try at a URL, with what was made of its body. */
export interface Visit extends Reply {
  url: string;
  /** Null when no body was read. */
  analysis: Exclude<Analysis, { kind: "failure" | "unrendered" }> | null;
}

/** Where a visit's status redirects to. */
export function redirectTarget({ url, result }: Visit): string | null {
  const location = result.ok ? redirectLocation(result) : null;
  return location === null ? null : resolveUrl(location, url);
}

/** What went wrong, in words for the user; null if nothing did. */
export function problemOf(result: FetchResult): string | null {
  if (!result.ok) return result.cause;
  return result.status >= 400 ? `the server answered ${result.status}` : null;
}
