import { asBuffer, decode, encodingOfMark } from "../util/encodings.ts";

export interface MediaType {
  /** Lower-case `type/subtype`, or null when the server gave nothing usable. */
  readonly essence: string | null;
  readonly charset: string | null;
}

const UNKNOWN = new Set(["*/*", "unknown/unknown", "application/unknown"]);

/** Reads a Content-Type header. Of several values the last valid one counts (Fetch Standard, "extract a MIME type"). */
export function parseMediaType(header: string | null | undefined): MediaType {
  // A site sends the same header with nearly every page.
  if (header !== last.header) last = { header, type: readMediaType(header) };
  return last.type;
}

let last: { header: string | null | undefined; type: MediaType } = {
  header: null,
  type: { essence: null, charset: null },
};

function readMediaType(header: string | null | undefined): MediaType {
  let result: MediaType = { essence: null, charset: null };
  for (const value of header?.match(/(?:"[^"]*"|[^,])+/g) ?? []) {
    const essence = /^\s*([\w!#$&^.+*-]+\/[\w!#$&^.+*-]+)/.exec(value)?.[1]?.toLowerCase();
    if (essence === undefined || UNKNOWN.has(essence)) continue;
    const charset = /[;\s]charset=["']?([^\s;"']+)/i.exec(value)?.[1];
    result = { essence, charset: charset ?? (essence === result.essence ? result.charset : null) };
  }
  return result;
}

export function isHtmlType(essence: string | null): boolean {
  return essence === "text/html" || essence === "application/xhtml+xml";
}

/** How much of a body the MIME Sniffing Standard looks at (§5.2). */
export const SNIFF_LENGTH = 1445;

// The standard's list (§7.1), and other tags that real pages begin with.
const HTML_START =
  /^\s*<(!--|(!doctype\s+html|html|head|script|iframe|h[1-6]|div|font|table|a|style|title|b|body|br|p|meta|link|base|frameset|main|nav|ul)[\s>/])/i;

/** Whether a body that came with no type is HTML. */
export function looksLikeHtml(bytes: Uint8Array): boolean {
  const head = bytes.subarray(0, SNIFF_LENGTH);
  const text = encodingOfMark(head) ? decode(head, "utf-8") : asBuffer(head).toString("latin1");
  return HTML_START.test(text) || (/^\s*<\?xml/.test(text) && /<html[\s>]/i.test(text));
}
