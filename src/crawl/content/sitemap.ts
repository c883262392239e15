// Handles sitemaps, sitemap indexes and feeds. A URL that is only linked from pages is never read as a sitemap.
import { isHtmlType, looksLikeHtml, SNIFF_LENGTH } from "../../parse/media-type.ts";
import { MAX_SITEMAP_BYTES, readSitemap } from "../../parse/sitemap.ts";
import type { ContentHandler } from "./content.ts";

const SITEMAP_TYPE = /xml|rss|atom|gzip|octet-stream|^text\/plain$/;
const LISTED_SITEMAP_TYPE = /^(application|text)\/(xml|(x-)?gzip)$/;
/** Matches file names such as "sitemap-2.xml". A sitemap entry with such a name is queued as another sitemap. */
const SITEMAP_NAME = /(sitemap[^/]*\.(xml|txt|gz)|\.xml\.gz)(\?|$)/i;

export const sitemapHandler: ContentHandler = {
  plan({ mediaType, role, maxBytes }) {
    const isLikelySeed = role === "seed" && !isHtmlType(mediaType) && SITEMAP_TYPE.test(mediaType ?? "text/plain");
    const isLikelyListed = role === "listed" && LISTED_SITEMAP_TYPE.test(mediaType ?? "");
    if (role !== "sitemap" && !isLikelySeed && !isLikelyListed) return null;
    return { maxBytes: Math.max(maxBytes, MAX_SITEMAP_BYTES), sniff: { after: SNIFF_LENGTH, wants: isGzipOrText } };
  },

  parse(bytes, { url, role, hookLinks, render, isNotFound }, { references, packer, settings: { legacyScope } }) {
    if (role === "page" || role === "asset" || isNotFound || typeof render === "object" || isHtml(bytes)) return null;
    const { isSitemap, isFeed, pages, sitemaps, translations, cutBy } = readSitemap(bytes, url);
    if (!isSitemap || (role === "listed" && isFeed)) return null;
    references.clear();
    for (const href of sitemaps) references.add(href, "sitemap");
    for (const href of legacyScope ? pages : new Set(pages.concat(translations)))
      references.add(href, !legacyScope && SITEMAP_NAME.test(href) ? "sitemap" : "listed");
    for (const href of hookLinks) references.add(href, "listed");
    const links = packer.pack(references, { base: url, encoding: "utf-8", budget: Infinity });
    return { kind: "sitemap", links, note: cutBy };
  },
};

function isGzipOrText(start: Buffer): boolean {
  return /^(\x1f\x8b|\xff\xfe|\xfe\xff|[^\0-\x08]*$)/.test(start.toString("latin1", 0, SNIFF_LENGTH));
}

/** Detects HTML by its root element. A sitemap that starts with a comment or a PHP warning can look like HTML. */
function isHtml(bytes: Buffer): boolean {
  const root = /<(?:\w+:)?(html|urlset|sitemapindex|rss|feed|rdf)[\s>]/i.exec(bytes.toString("latin1", 0, 16_384))?.[1];
  return root === undefined ? looksLikeHtml(bytes) : root.toLowerCase() === "html";
}
