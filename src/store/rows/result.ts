// What the stores keep of a fetch.

/** What is stored of a response. */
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
  /** What following one of its links adds to the depth; null when they may not be followed. */
  clickCost: 0 | 1 | null;
  robots: string | null;
  page: PageToStore | null;
  links: { ids: number[]; clicks: number; details: Uint8Array } | null;
}

/** A body that is kept: an HTML page, a document or an asset. */
export interface PageToStore {
  hash: string;
  size: number;
  /** Of an HTML page. */
  encoding: string | null;
  title: string | null;
  description: string | null;
  canonical: string | null;
  /** It looks like a sign-in or challenge page. */
  isBlockPage: boolean;
  /** "shell": it seems to need a browser, and had none. */
  rendering: "rendered" | "shell" | null;
  incomplete: Incomplete | null;
  /** Its file is already in place. */
  hasFile: boolean;
  /** For storing in the database. */
  packed: Uint8Array | null;
  /** The file ending of a body that is not HTML, as in "pdf". */
  ending?: string | undefined;
  /** A document's text as HTML, for storing in the database. */
  packedText?: Uint8Array | undefined;
  isAsset?: boolean | undefined;
}

/** What is wrong with a rendered page. */
export interface Incomplete {
  note: string;
  isEmpty: boolean;
  /** The scripts and data that it did not get. */
  failures: Array<{ url: string; status: number | null }>;
  /** The stored body is the whole one from an earlier pass. */
  isEarlierKept?: true;
}

/** Where a fetched URL leads. */
export interface OutgoingLinks {
  redirectId: number | null;
  clickCost: number;
  clickIds: number[];
}

/** What is stored of a URL from before its present fetch. */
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
  /** The stored body is that of a rendering which lacked something. */
  isIncomplete: number;
}

export function wasPage({ hash, redirectId }: EarlierResult): boolean {
  return hash !== null && redirectId === null;
}

/** It was a page, a document or an asset. */
export function hasBody(earlier: EarlierResult): boolean {
  return wasPage(earlier) || Boolean(earlier.isAsset);
}
