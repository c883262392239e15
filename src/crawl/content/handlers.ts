// Chooses the handler for a body. To read another content type, add a handler to `HANDLERS`.

import { networkFailure } from "../../fetch/failure.ts";
import { type BodyPlan, tooLarge } from "../../fetch/http/exchange.ts";
import { type Head, redirectLocation } from "../../fetch/http/headers.ts";
import { decodeBody, MAX_CODINGS } from "../../parse/codings.ts";
import { parseMediaType, SNIFF_LENGTH } from "../../parse/media-type.ts";
import { ReferenceList } from "../../parse/references.ts";
import { BodyFiles } from "../../store/folder/bodies.ts";
import { createIdentify } from "../../url/identity.ts";
import { asBuffer } from "../../util/encodings.ts";
import { assetHandler } from "./asset.ts";
import type { BodyOffer, ContentHandler, ParseJob, ParseResult, ParseSettings } from "./content.ts";
import { documentHandler } from "./document.ts";
import { htmlHandler } from "./html.ts";
import { LinkPacker } from "./link-packer.ts";
import { sitemapHandler } from "./sitemap.ts";

/** The first handler that accepts a body parses it. */
const HANDLERS: readonly ContentHandler[] = [sitemapHandler, documentHandler, htmlHandler, assetHandler];

/** Returns how much of a response's body to download, or null if no handler wants it. */
export function planBody(head: Head, request: Omit<BodyOffer, "mediaType">, isRendered: boolean): BodyPlan | null {
  const { headers } = head;
  // A 404 body is read if the crawl has a browser, since static hosts serve single-page apps with that status.
  const status = head.status === 404 && isRendered && request.role !== "sitemap" ? 200 : head.status;
  // A 3xx response that does not redirect is read like a 200, since a browser displays it.
  if (status >= 400 || status === 204 || status === 205 || status === 304 || redirectLocation(head) !== null)
    return null;
  const offer = { ...request, mediaType: parseMediaType(headers.joined("content-type")).essence };
  const plans = HANDLERS.map((handler) => handler.plan(offer)).filter((plan) => plan !== null);
  if (plans.length === 0) return null;
  const maxBytes = Math.max(...plans.map((plan) => plan.maxBytes));
  // A compressed body cannot be judged by its first bytes.
  if (plans.some(({ sniff }) => sniff === undefined) || headers.first("content-encoding") !== null) return { maxBytes };
  return { maxBytes, sniff: { after: SNIFF_LENGTH, wants: (start) => plans.some(({ sniff }) => sniff?.wants(start)) } };
}

export type Parse = (job: ParseJob) => ParseResult;

export function createParse(settings: ParseSettings): Parse {
  const tools = {
    settings,
    references: new ReferenceList(),
    packer: new LinkPacker(createIdentify(settings.ignoreParams)),
    files: settings.bodies === "files" && settings.folder !== null ? new BodyFiles(settings.folder) : null,
  };
  return (job) => {
    const decoded = decodeBody(asBuffer(job.body), job.contentEncoding, job.maxBytes);
    if (!decoded.ok) {
      if (decoded.problem === "too-large") return { kind: "failure", failure: tooLarge(job.maxBytes) };
      if (decoded.problem === "too-many-codings") {
        const cause = `the body is compressed more than ${MAX_CODINGS} times over, which is the limit`;
        return { kind: "failure", failure: networkFailure(cause, "no") };
      }
      return { kind: "failure", failure: networkFailure(`the ${decoded.coding} body was cut short or damaged`) };
    }
    for (const handler of HANDLERS) {
      const result = handler.parse(decoded.bytes, job, tools);
      if (result !== null) return result;
    }
    return { kind: "other", links: [] };
  };
}
