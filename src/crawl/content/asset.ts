// Stores images, style sheets, scripts and fonts unchanged, and finds the URLs that a style sheet refers to.
import { parseCssReferences } from "../../parse/css.ts";
import { assetEndingOf, isHtmlType, parseMediaType } from "../../parse/media-type.ts";
import { decode } from "../../util/encodings.ts";
import type { BodyRole, ContentHandler } from "./content.ts";
import { storeBody } from "./stored-body.ts";

const URL_BUDGET = 4 * 1024 * 1024;

/** Returns the file extension to store an asset under, or null if the body is not an asset. Unknown types get "bin". */
function endingOf(mediaType: string | null, role: BodyRole): string | null {
  return assetEndingOf(mediaType) ?? (role === "asset" && !isHtmlType(mediaType) ? "bin" : null);
}

export const assetHandler: ContentHandler = {
  plan: ({ mediaType, role, maxBytes, wanted }) => (wanted.assets && endingOf(mediaType, role) ? { maxBytes } : null),

  parse(bytes, job, tools) {
    const { settings, references, packer } = tools;
    const ending = settings.assets && !job.isNotFound && endingOf(parseMediaType(job.contentType).essence, job.role);
    if (!ending) return null;
    const body = { ...storeBody(bytes, ending, job, tools), isAsset: true };
    if (ending !== "css") return { kind: "asset", body, links: null };
    references.clear();
    for (const { href, kind } of parseCssReferences(decode(bytes, "utf-8"))) references.add(href, kind);
    const links = packer.pack(references, { base: job.url, encoding: "utf-8", budget: URL_BUDGET });
    return { kind: "asset", body, links };
  },
};
