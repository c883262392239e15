import { redirectLocation } from "../../fetch/http/headers.ts";
import { resolveUrl } from "../../url/resolve.ts";
import type { CrawlResponse } from "../request.ts";
import type { ParsedContent } from "./content.ts";

export interface Visit extends CrawlResponse {
  url: string;
  content: ParsedContent | null;
}

/** Returns the absolute target of an HTTP redirect, or null for any other response. */
export function redirectTarget({ url, result }: Visit): string | null {
  const location = result.ok ? redirectLocation(result) : null;
  return location === null ? null : resolveUrl(location, url);
}
