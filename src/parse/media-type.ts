import { asBuffer, decode, encodingOfBom } from "../util/encodings.ts";

export interface MediaType {
  /** The lower-case `type/subtype`, or null if the server gave no usable type. */
  readonly essence: string | null;
  readonly charset: string | null;
}

const UNKNOWN = new Set(["*/*", "unknown/unknown", "application/unknown"]);

/** Parses a Content-Type header. The last valid value wins (Fetch Standard, "extract a MIME type"). */
export function parseMediaType(header: string | null | undefined): MediaType {
  // The last result is cached, since a site sends the same header with nearly every page.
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

/** The MIME Sniffing Standard examines this many bytes of a body (§5.2). */
export const SNIFF_LENGTH = 1445;

// Matches the tags that HTML pages start with: those in the MIME Sniffing Standard (§7.1), and a few more.
const HTML_START =
  /^\s*<(!--|(!doctype\s+html|html|head|script|iframe|h[1-6]|div|font|table|a|style|title|b|body|br|p|meta|link|base|frameset|main|nav|ul)[\s>/])/i;

export function looksLikeHtml(bytes: Uint8Array): boolean {
  const head = bytes.subarray(0, SNIFF_LENGTH);
  const text = encodingOfBom(head) ? decode(head, "utf-8") : asBuffer(head).toString("latin1");
  return HTML_START.test(text) || (/^\s*<\?xml/.test(text) && /<html[\s>]/i.test(text));
}

const DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document";
export const DOCUMENT_TYPES = ["application/pdf", DOCX, "text/plain", "text/markdown", "text/x-markdown"];

export type DocumentFormat = "pdf" | "docx" | "txt" | "md";

/** Whether a response of this type could be a PDF, Word or text file. Most types pass, since servers mislabel files. */
export function mayBeDocument(essence: string | null): boolean {
  return !/^(image|audio|video|font)\/|css|script|json|[/+]xml$/.test(essence ?? "");
}

/** Detects a document's format from its first bytes. For text files, the media type and the URL's path decide. */
export function documentFormatOf(bytes: Uint8Array, essence: string | null, path: string): DocumentFormat | null {
  const start = asBuffer(bytes).toString("latin1", 0, SNIFF_LENGTH);
  const ending = /\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? "";
  const isText =
    30 * (start.match(/[\0-\x08\x0e-\x1a]/g)?.length ?? 0) <= start.length || encodingOfBom(bytes) !== null;
  const isLabelledText = essence?.startsWith("text/") ?? false;
  if (/^\s*%PDF-/.test(start) || (!isLabelledText && start.includes("%PDF-1") && !start.startsWith("PK"))) return "pdf";
  const isLabelledDocx = essence === DOCX || ending === "docx";
  if (start.startsWith("PK\x03\x04")) {
    const mayBeOffice =
      /\[Content_Types\]|_rels\/|docProps\//.test(start) && !/sheet|present|excel|power/.test(essence ?? "");
    return isLabelledDocx || start.includes("word/") || (mayBeOffice && !/^(xl|pp)/.test(ending)) ? "docx" : null;
  }
  // A corrupt file that is labelled as PDF or DOCX gets that format, so that it is later reported as unreadable.
  if (!isText) return essence === "application/pdf" ? "pdf" : isLabelledDocx ? "docx" : null;
  if (isHtmlType(essence) || (essence !== "text/plain" && !essence?.endsWith("markdown") && looksLikeHtml(bytes)))
    return null;
  if (essence === "application/pdf") return "pdf";
  if (essence?.endsWith("markdown") || /^(md|markdown)$/.test(ending)) return "md";
  return essence === "text/plain" || essence === null || ending === "txt" ? "txt" : null;
}

const ASSET_ENDINGS: ReadonlyArray<[RegExp, string]> = [
  [/^text\/css$/, "css"],
  [/(java|ecma)script$/, "js"],
  [/^image\/.*icon$/, "ico"],
  [/^application\/vnd.ms-fontobject$/, "eot"],
];

/** Returns the file extension for an image, a style sheet, a script or a font, or null for any other type. */
export function assetEndingOf(essence: string | null): string | null {
  const known = ASSET_ENDINGS.find(([type]) => type.test(essence ?? ""))?.[1];
  const subtype = /^(?:image\/|font\/|application\/(?:x-)?font-)([a-z\d]{1,8})/.exec(essence ?? "")?.[1];
  return known ?? (subtype === "html" ? null : subtype) ?? null;
}
