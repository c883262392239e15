import type { LinkKind } from "../../url/link.ts";

export type UrlState = "done" | "failed" | "skipped" | "pending";

/** Why a URL failed or was skipped. Later versions may add to these. */
export type Reason =
  | "out-of-scope"
  | "excluded"
  | "file-type"
  | "url-too-long"
  | "too-deep"
  | "host-limit"
  | "robots"
  | "nofollow"
  | "resource"
  | "not-linked"
  | "not-archived"
  | "trap"
  | "repetitive"
  | "action"
  | "private-address"
  | "same-page"
  | "no-https"
  | "no-sitemap"
  | "http-error"
  | "timeout"
  | "network"
  | "too-large"
  | "redirect-loop"
  | "hook"
  | "crashed";

/** The outcome of one URL, with the facts about its response. */
export interface UrlRecord {
  url: string;
  state: UrlState;
  /** Why the URL failed or was skipped; null in any other state. */
  reason: Reason | null;
  /** The HTTP status code; null if there was no response. */
  status: number | null;
  /** The minimum number of clicks from a seed; null if no link that may be followed leads to the URL. */
  depth: number | null;
  /** The previous URL on a shortest path from a seed. */
  parent: string | null;
  redirectTo: string | null;
  /** The media type without its parameters, such as "text/html". */
  contentType: string | null;
  title: string | null;
  description: string | null;
  canonical: string | null;
  /** The SHA-256 hash of the body after HTTP decompression, in hex. */
  contentHash: string | null;
  /** The body's file, relative to the crawl's folder. */
  contentPath: string | null;
  /** The URL that this page duplicates: its canonical URL if crawled, or else the first page with the same bytes. */
  duplicateOf: string | null;
  /** The number of times that the URL was requested. */
  attempts: number;
  /** The time of the last request, in ISO 8601 and UTC. */
  fetchedAt: string | null;
  /** The directives from the page's robots meta tags and `X-Robots-Tag` headers. */
  robots: string | null;
  /** The rule or error behind `reason`. A URL that is "done" may have a note here, such as a limit that it exceeded. */
  rule: string | null;
  /** Whether the stored body is the page as a browser rendered it. */
  rendered: boolean;
  /** The screenshot's file, relative to the crawl's folder. The field is absent unless the crawl used `screenshots`. */
  screenshotPath?: string | null;
}

type StandardField = Exclude<keyof UrlRecord, "screenshotPath">;

export interface Link {
  from: string;
  /** The target URL without its fragment, as in the target's `UrlRecord`. An invalid `href` is given as written. */
  to: string;
  kind: LinkKind;
  /** The anchor text, or an image's alternative text. */
  text: string | null;
  /** The fragment as written, without the `#`. */
  fragment: string | null;
  rel: string | null;
}

/** A fetched URL with its content and links. */
export interface CrawledPage extends UrlRecord {
  /** The decoded body of an HTML page, or a document's text as HTML; otherwise null. */
  html: string | null;
  links: Link[];
}

/** Maps each field of a record, in export order, to its column in the `records` view. */
export const RECORD_COLUMNS: Readonly<Record<StandardField, string>> = {
  url: "url",
  state: "state",
  reason: "reason",
  status: "status_code",
  depth: "depth",
  parent: "parent",
  redirectTo: "redirect_to",
  contentType: "content_type",
  title: "title",
  description: "meta_description",
  canonical: "canonical",
  contentHash: "content_hash",
  contentPath: "content_path",
  duplicateOf: "duplicate_of",
  attempts: "attempts",
  fetchedAt: "fetched_at",
  robots: "robots",
  rule: "rule",
  rendered: "rendered",
};

export const RECORD_FIELDS = Object.keys(RECORD_COLUMNS) as readonly StandardField[];

export const BLANK_RECORD = Object.fromEntries(RECORD_FIELDS.map((field) => [field, null])) as Readonly<
  Record<StandardField, null>
>;
