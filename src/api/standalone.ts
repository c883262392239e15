import type { Article } from "../extract/article/article.ts";
import * as article from "../extract/article/article.ts";
import * as emails from "../extract/contacts/emails.ts";
import * as phones from "../extract/contacts/phones.ts";
import type { MarkdownOptions } from "../extract/markdown/markdown.ts";
import * as markdown from "../extract/markdown/markdown.ts";
import { type Page, pageOf } from "../extract/page.ts";
import type { Product } from "../extract/product/product.ts";
import * as product from "../extract/product/product.ts";
import { text } from "../options/kinds.ts";
import type { DecodedHtml } from "../parse/charset.ts";
import * as charset from "../parse/charset.ts";
import { baseOf, scanHtml } from "../parse/html-scan.ts";
import { ReferenceList } from "../parse/references.ts";
import type { Robots } from "../parse/robots.ts";
import * as robots from "../parse/robots.ts";
import type { Sitemap } from "../parse/sitemap.ts";
import * as sitemap from "../parse/sitemap.ts";
import { isClick } from "../url/link.ts";
import { resolveUrl } from "../url/resolve.ts";
import { usageError } from "../util/errors.ts";
import { absoluteUrl, address, anyText, argument, bytes, checkOptions } from "./arguments.ts";
import { CONTENT } from "./query-options.ts";

type Content = string | Uint8Array | ArrayBuffer;

function contentOf(content: Content): string | Uint8Array {
  return typeof content === "string" ? content : argument("content", content, bytes);
}

/** Returns the http(s) URLs that a page links to: absolute, without fragments, in order and without repeats. */
export function findUrls(html: string, baseUrl?: string | URL): string[] {
  const utf8 = Buffer.from(argument("html", html, anyText));
  const references = new ReferenceList();
  const scan = scanHtml({ utf8, encoding: "utf-8", isXml: false }, "", references);
  const base = baseOf(scan, baseUrl ? argument("baseUrl", baseUrl, absoluteUrl) : "about:blank");
  const links = references.items.filter(({ kind }) => isClick(kind));
  return [...new Set(links.flatMap((link) => resolveUrl(references.hrefOf(link), base) ?? []))];
}

/** Returns the email addresses in a text, in order and without repeats. Domains are lowercased. */
export function findEmails(content: string): string[] {
  return emails.findEmails(argument("content", content, anyText));
}

/** Returns the distinct phone numbers in a text, in order. `region` (default "US") is the country of local numbers. */
export function findPhones(content: string, options: { region?: string | undefined } = {}): string[] {
  const region = phones.regionOf(checkOptions(options, { region: text }).region);
  return [...new Set(phones.phonesIn(argument("content", content, anyText), region).map(({ value }) => value))];
}

/**
 * Converts a page's main content to Markdown.
 *
 * @example
 * const markdown = toMarkdown(html, { url: "https://example.com/guide" });
 */
export function toMarkdown(html: string, options: MarkdownOptions = {}): string {
  return markdown.toMarkdown(argument("html", html, anyText), checkOptions(options, { ...CONTENT, url: absoluteUrl }));
}

/** Returns the product that a page sells, or null if it sells none. `url` (default: none) resolves relative URLs. */
export function findProduct(html: string, options: { url?: string | undefined } = {}): Product | null {
  return product.findProduct(checkedPage(html, options));
}

/** Returns the article on a page, or null if it has none. `url` (default: none) resolves relative URLs. */
export function findArticle(html: string, options: { url?: string | undefined } = {}): Article | null {
  return article.findArticle(checkedPage(html, options));
}

function checkedPage(html: string, options: { url?: string | undefined }): Page {
  return pageOf(argument("html", html, anyText), checkOptions(options, { url: absoluteUrl }).url);
}

/** Decodes a page's bytes as a browser does. `contentType` is the response's Content-Type header, if any. */
export function decodeHtml(content: Uint8Array | ArrayBuffer, contentType?: string | null): DecodedHtml {
  return charset.decodeHtml(argument("content", content, bytes), argument("contentType", contentType ?? "", anyText));
}

/**
 * Parses a sitemap, sitemap index, RSS or Atom feed or text list, gzipped or not. The format is detected from the
 * content, and an unknown format gives empty lists. `url` is the file's own URL.
 */
export function parseSitemap(content: Content, url: string | URL): Sitemap {
  return sitemap.parseSitemap(contentOf(content), argument("url", url, absoluteUrl));
}

/** Parses a robots.txt file according to RFC 9309. */
export function parseRobots(content: Content): Robots {
  const rules = robots.parseRobots(contentOf(content));
  return {
    allows: (url, agent) => rules.allows(argument("url", url, address), agentOf(agent)),
    judge: (url, agent) => rules.judge(argument("url", url, address), agentOf(agent)),
    crawlDelay: (agent) => rules.crawlDelay(agentOf(agent)),
    sitemaps: rules.sitemaps,
  };
}

/** Returns the user agent, but throws if it looks like a URL, which means that the caller swapped the arguments. */
function agentOf(agent: string): string {
  if (/^(https?:\/)?\//.test(argument("agent", agent, anyText)))
    throw usageError("Give the URL first, and then the agent.");
  return agent;
}
