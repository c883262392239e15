import zlib from "node:zlib";
import { resolveUrl } from "../url/resolve.ts";
import { asBuffer, decode, encodingOfBom, guessEncoding } from "../util/encodings.ts";
import { usageError } from "../util/errors.ts";
import { detach } from "../util/text.ts";
import { encodingOfXmlDeclaration } from "./charset.ts";
import { isGzip, MAX_CODINGS } from "./codings.ts";
import { readSitemapXml, type SitemapSink } from "./sitemap-xml.ts";

/** These are the limits of the sitemaps.org protocol. */
export const MAX_SITEMAP_BYTES = 50 * 1024 * 1024;
const MAX_SITEMAP_URLS = 50_000;

/** The URLs in a sitemap, a sitemap index or a feed. They are absolute, and neither list has duplicates. */
export interface Sitemap {
  /** The URLs of the listed pages, in document order. */
  pages: string[];
  /** The URLs of the sitemaps that a sitemap index lists. They have not been fetched. */
  sitemaps: string[];
}

export interface SitemapReading extends Sitemap {
  /** Whether the file is a sitemap or feed. It is false for HTML, prose and unrelated XML. */
  isSitemap: boolean;
  isFeed: boolean;
  /** The `hreflang` alternates of the listed pages. */
  translations: string[];
  /** Describes the limit that ended the reading early, if any. */
  cutBy: string | null;
}

export function parseSitemap(content: Uint8Array | string, url: string): Sitemap {
  const { pages, sitemaps } = readSitemap(typeof content === "string" ? Buffer.from(content) : gunzipped(content), url);
  return { pages, sitemaps };
}

function gunzipped(content: Uint8Array): Uint8Array {
  let bytes = content;
  for (let layer = 0; layer < MAX_CODINGS && isGzip(bytes); layer++) {
    try {
      bytes = zlib.gunzipSync(bytes, { maxOutputLength: MAX_SITEMAP_BYTES, finishFlush: zlib.constants.Z_SYNC_FLUSH });
    } catch (error) {
      if (error instanceof RangeError) throw usageError("The sitemap unpacks to more than 50 MB; split it in parts.");
      return new Uint8Array();
    }
  }
  return bytes;
}

/** Works like `parseSitemap`, for bytes that are already decompressed. */
export function readSitemap(content: Uint8Array, url: string): SitemapReading {
  const bytes = asBuffer(content).subarray(0, MAX_SITEMAP_BYTES);
  const guess = guessEncoding(bytes);
  // Valid UTF-8 is read as UTF-8 whatever the XML declaration says, since declarations are often wrong.
  const encoding = encodingOfBom(bytes) ?? (guess === "utf-8" ? guess : (encodingOfXmlDeclaration(bytes) ?? guess));
  const text = decode(bytes, encoding);
  const found = new Findings(url);
  if (/^\s*https?:/i.test(text) || !text.slice(0, 4096).includes("<")) readLines(text, found);
  else readSitemapXml(text, found);
  const { pages, sitemaps, translations, isSitemap, isFeed, cutBy } = found;
  return { pages: [...pages], sitemaps: [...sitemaps], translations: [...translations], isSitemap, isFeed, cutBy };
}

class Findings implements SitemapSink {
  readonly pages = new Set<string>();
  readonly sitemaps = new Set<string>();
  readonly translations = new Set<string>();
  readonly #base: string;
  isSitemap = false;
  isFeed = false;
  cutBy: string | null = null;

  constructor(base: string) {
    this.#base = base;
  }

  add(kind: "pages" | "sitemaps" | "translations", written: string): boolean {
    if (this.cutBy !== null) return true;
    const list = this[kind];
    const href = written.trim();
    const url = href === "" ? null : resolveUrl(/^www\./i.test(href) ? `//${href}` : href, this.#base);
    if (url === null) return false;
    // `hreflang` alternates do not count toward the sitemap protocol's limit of 50,000 URLs.
    if (kind === "translations" || this.pages.size + this.sitemaps.size < MAX_SITEMAP_URLS) list.add(detach(url));
    else if (!list.has(url)) this.cutBy = "only the first 50,000 URLs were read";
    return true;
  }
}

function readLines(text: string, found: Findings): void {
  for (const [line] of text.matchAll(/[^\r\n]+/g)) {
    if (/^https?:\/\//i.test(line.trimStart())) found.isSitemap = found.add("pages", line) || found.isSitemap;
    if (found.cutBy !== null) return;
  }
}
