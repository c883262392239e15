export interface Result {
  fetchedAt: number;
  elapsedMs: number | null;
  status: number | null;
  /** The status line and the headers, without secrets, with a line feed between lines. */
  head: string | null;
  contentType: string | null;
  etag: string | null;
  lastModified: string | null;
  redirectId: number | null;
  canonicalId: number | null;
  /** How much deeper the linked URLs are: 1 for a page, 0 for a sitemap, or null if links may not be followed. */
  clickCost: 0 | 1 | null;
  robots: string | null;
  page: PageToStore | null;
  links: { ids: number[]; clicks: number; details: Uint8Array } | null;
}

/** A body that is kept: an HTML page, a document or an asset. */
export interface PageToStore {
  hash: string;
  size: number;
  encoding: string | null;
  title: string | null;
  description: string | null;
  canonical: string | null;
  /** Whether the page looks like a sign-in or challenge page. */
  isBlockPage: boolean;
  /** "rendered" if a browser rendered the page, or "shell" if it seems to need JavaScript but was not rendered. */
  rendering: "rendered" | "shell" | null;
  incomplete: Incomplete | null;
  /** Whether the body has already been written to a file. */
  hasFile: boolean;
  /** The compressed body, if it is to be stored in the database. */
  packed: Uint8Array | null;
  /** The file extension of a body that is not HTML, such as "pdf". */
  ending?: string | undefined;
  /** A document's text as compressed HTML, to be stored in the database. */
  packedText?: Uint8Array | undefined;
  isAsset?: boolean | undefined;
  /** The hash of the page's screenshot. The screenshot's file has already been written. */
  screenshot?: string | undefined;
}

/** What is wrong with a rendered page. */
export interface Incomplete {
  note: string;
  isEmpty: boolean;
  /** The script and data requests that failed. */
  failures: Array<{ url: string; status: number | null }>;
  /** Whether a complete body from an earlier crawl of the page was kept instead of this incomplete one. */
  isEarlierKept?: true;
}

export interface OutgoingLinks {
  redirectId: number | null;
  clickCost: number;
  clickIds: number[];
}

/** The result that was stored for a URL before its current fetch. */
export interface EarlierResult {
  hash: string | null;
  redirectId: number | null;
  originalId: number | null;
  bodyId: number | null;
  textId?: number | null;
  isAsset?: number;
  hasFile: number;
  isBlockPage: number;
  rendering: PageToStore["rendering"];
  etag: string | null;
  lastModified: string | null;
  size: number | null;
  isIncomplete: number;
}

export function wasPage({ hash, redirectId }: EarlierResult): boolean {
  return hash !== null && redirectId === null;
}

export function hasBody(earlier: EarlierResult): boolean {
  return wasPage(earlier) || Boolean(earlier.isAsset);
}
