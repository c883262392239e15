// Sitemaps, sitemap indexes and feeds. Only a seed or a URL that was named as a sitemap is read as one.
import { isHtmlType, looksLikeHtml, SNIFF_LENGTH } from "../../parse/media-type.ts";
import { LARGEST_SITEMAP, readSitemap } from "../../parse/sitemap.ts";
import type { ContentHandler } from "./content.ts";

const SITEMAP_TYPE = /xml|rss|atom|gzip|octet-stream|^text\/plain$/;

export const sitemapHandler: ContentHandler = {
  plan({ mediaType, role, maxBytes }) {
    const isLikelySeed = role === "seed" && !isHtmlType(mediaType) && SITEMAP_TYPE.test(mediaType ?? "text/plain");
    if (role !== "sitemap" && !isLikelySeed) return null;
    return { maxBytes: Math.max(maxBytes, LARGEST_SITEMAP), sniff: { after: SNIFF_LENGTH, wants: isGzipOrText } };
  },

  parse(bytes, { url, role, hookLinks, render }, { references, packer }) {
    if (role === "page" || typeof render === "object" || isHtml(bytes)) return null;
    const { isSitemap, pages, sitemaps, cutBy } = readSitemap(bytes, url);
    if (!isSitemap) return null;
    references.clear();
    for (const href of sitemaps) references.add(href, "sitemap");
    for (const href of pages.concat(hookLinks)) references.add(href, "listed");
    const links = packer.pack(references, { base: url, encoding: "utf-8", budget: Infinity });
    return { kind: "sitemap", links, note: cutBy };
  },
};

function isGzipOrText(start: Buffer): boolean {
  return /^(\x1f\x8b|\xff\xfe|\xfe\xff|[^\0-\x08]*$)/.test(start.toString("latin1", 0, SNIFF_LENGTH));
}

/** The root element decides, since a comment or a script's warning before it makes a sitemap look like HTML. */
function isHtml(bytes: Buffer): boolean {
  const root = /<(?:\w+:)?(html|urlset|sitemapindex|rss|feed|rdf)[\s>]/i.exec(bytes.toString("latin1", 0, 16_384))?.[1];
  return root === undefined ? looksLikeHtml(bytes) : root.toLowerCase() === "html";
}
