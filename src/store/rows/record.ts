import type { LinkKind } from "../../url/link.ts";

export type UrlState = "done" | "failed" | "skipped" | "pending";

/** Why a URL failed or was skipped. Later versions may add to these. */
export type Reason =
  | "out-of-scope"
  | "excluded"
  | "file-type"
  | "url-too-long"
  | "too-deep"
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

/** What became of one URL. */
export interface UrlRecord {
  url: string;
  state: UrlState;
  /** Set when it failed or was skipped. */
  reason: Reason | null;
  status: number | null;
  /** The fewest clicks from a seed; null when no link that may be followed leads to it. */
  depth: number | null;
  /** The page before it on a shortest route. */
  parent: string | null;
  redirectTo: string | null;
  /** Without parameters, as in "text/html". */
  contentType: string | null;
  title: string | null;
  description: string | null;
  canonical: string | null;
  /** SHA-256 of the body after HTTP decompression, in hex. */
  contentHash: string | null;
  /** The body's file, relative to the crawl's folder. */
  contentPath: string | null;
  /** Its canonical page, if that was crawled too; else the first page with the same bytes. */
  duplicateOf: string | null;
  attempts: number;
  /** ISO 8601, in UTC. */
  fetchedAt: string | null;
  /** The directives of its robots meta tags and `X-Robots-Tag` headers. */
  robots: string | null;
  /** The rule or cause behind `reason`; on a page that is done, a limit that it ran into. */
  rule: string | null;
  /** What is stored is the page as a browser left it. */
  rendered: boolean;
}

export interface Link {
  from: string;
  /** Without its fragment, and spelled as in the target's own record. An `href` that is no URL is given as written. */
  to: string;
  kind: LinkKind;
  /** Anchor text, or an image's alternative text. */
  text: string | null;
  /** As written, without the `#`. */
  fragment: string | null;
  rel: string | null;
}

/** A fetched URL, as the library hands it out. */
export interface CrawledPage extends UrlRecord {
  /** The decoded body of an HTML page, or a document's text as HTML; otherwise null. */
  html: string | null;
  links: Link[];
}

/** Each field of a record, in the order that exports have, with its column in the `records` view. */
export const RECORD_COLUMNS: Readonly<Record<keyof UrlRecord, string>> = {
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

export const RECORD_FIELDS = Object.keys(RECORD_COLUMNS) as ReadonlyArray<keyof UrlRecord>;

export const BLANK_RECORD = Object.fromEntries(RECORD_FIELDS.map((field) => [field, null])) as Readonly<
  Record<keyof UrlRecord, null>
>;
