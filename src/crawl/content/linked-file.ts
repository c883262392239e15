// Reads bodies for a link check. It finds the URLs in a style sheet, and checks that a page has the linked anchors.
import type { BodyPlan, HttpResponse } from "../../fetch/http/exchange.ts";
import type { Head } from "../../fetch/http/headers.ts";
import { missingAnchorsIn } from "../../parse/anchors.ts";
import { decodeBody } from "../../parse/codings.ts";
import { parseCssReferences } from "../../parse/css.ts";
import { scanHtml } from "../../parse/html-scan.ts";
import { isHtmlType, looksLikeHtml, parseMediaType } from "../../parse/media-type.ts";
import { pageSourceOf } from "../../parse/page-source.ts";
import { ReferenceList } from "../../parse/references.ts";
import type { LinkRequest, LinkStatus } from "../../store/side/link-statuses.ts";
import { resolveUrl } from "../../url/resolve.ts";
import { decode } from "../../util/encodings.ts";

export function needsBody({ isStyle, fragments }: LinkRequest): boolean {
  return isStyle || fragments.length > 0;
}

/** Returns how much of a body a link check downloads, or null for none. An oversized body does not fail the link. */
export function planLinkedFile(request: LinkRequest, { status, headers }: Head, maxBytes: number): BodyPlan | null {
  const isPage = isHtmlType(parseMediaType(headers.joined("content-type")).essence);
  const isWanted = status === 200 && (isPage ? request.isFile || request.fragments.length > 0 : request.isStyle);
  return isWanted ? { maxBytes: maxBytes + 1, truncate: true } : null;
}

export function readLinkedFile(
  { url, isStyle, fragments }: LinkRequest,
  { body, headers }: HttpResponse,
  maxBytes: number,
): Pick<LinkStatus, "references" | "anchors" | "title"> {
  const decoded = body && decodeBody(body, headers.joined("content-encoding"), maxBytes);
  const bytes = decoded?.ok ? decoded.bytes : null;
  const contentType = headers.joined("content-type");
  const isPage = isHtmlType(parseMediaType(contentType).essence);
  const css = bytes && !isPage ? decode(bytes, "utf-8") : "";
  const references: LinkStatus["references"] = parseCssReferences(css).flatMap(({ href, kind }) => {
    const target = resolveUrl(href, url);
    return target === null ? [] : [[target, kind]];
  });
  const source = bytes && isPage ? pageSourceOf(bytes, contentType) : null;
  const missing = source && fragments.length > 0 ? missingAnchorsIn(source.utf8, fragments) : [];
  // Some servers label every file as HTML, so the content is checked too.
  const scan = source && looksLikeHtml(source.utf8) && scanHtml(source, "", new ReferenceList());
  return {
    ...(scan && { title: scan.title ?? "" }),
    ...(isStyle && { references }),
    ...(fragments.length > 0 && { anchors: { sought: fragments, missing } }),
  };
}
