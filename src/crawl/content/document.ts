// Handles PDF, DOCX, text and Markdown files. Each is converted to HTML in another process, and then read like a page.
import { scanHtml } from "../../parse/html-scan.ts";
import { documentFormatOf, mayBeDocument, parseMediaType, SNIFF_LENGTH } from "../../parse/media-type.ts";
import { outlineOf } from "../../parse/outline.ts";
import { packBody } from "../../store/folder/bodies.ts";
import { pathOf } from "../../url/resolve.ts";
import type { ContentHandler } from "./content.ts";
import { actionsOn } from "./html.ts";
import { storeBody } from "./stored-body.ts";

const URL_BUDGET = 32 * 1024 * 1024;

export const documentHandler: ContentHandler = {
  plan({ mediaType, role, url, maxBytes, wanted }) {
    if (!wanted.documents || role === "sitemap" || role === "asset" || !mayBeDocument(mediaType)) return null;
    const wants = (start: Buffer): boolean => documentFormatOf(start, mediaType, pathOf(url)) !== null;
    return { maxBytes, sniff: { after: SNIFF_LENGTH, wants } };
  },

  parse(bytes, job, tools) {
    const { url, role, conversion } = job;
    const { settings, references, packer } = tools;
    const { essence } = parseMediaType(job.contentType);
    const isWanted = settings.documents && role !== "sitemap" && role !== "asset" && !job.isNotFound;
    const format = isWanted && mayBeDocument(essence) ? documentFormatOf(bytes, essence, pathOf(url)) : null;
    if (format === null || pathOf(url) === "/robots.txt") return null;
    if (conversion === undefined) return { kind: "unconverted", bytes: new Uint8Array(bytes), format };
    if (conversion.isOtherKind) return null;

    const utf8 = Buffer.from(conversion.html);
    const scan = scanHtml({ utf8, encoding: "utf-8", isXml: false }, settings.agent, references.clear());
    for (const href of job.hookLinks) references.add(href, "link");
    const context = { base: url, encoding: "utf-8", budget: URL_BUDGET };
    const packedText = job.isStored && settings.bodies !== "none" ? packBody(utf8) : undefined;
    const page = { ...storeBody(bytes, format, job, tools), title: scan.title || null, packedText };
    return {
      kind: "page",
      page,
      links: packer.pack(references, context),
      actions: settings.avoidsActions ? actionsOn(outlineOf(utf8), [], context) : [],
      sessionSigns: null,
      robots: null,
      note: conversion.note,
      fingerprint: page.hash,
      fingerprints: null,
      html: settings.wantsHtml ? conversion.html : null,
    };
  },
};
