import { asBuffer, decode, encodingNamed, encodingOfBom, guessEncoding } from "../util/encodings.ts";
import { RAW_TEXT, tagId } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "./html-tokenizer.ts";
import { parseMediaType } from "./media-type.ts";

/** An HTML page, decoded from bytes to a string. */
export interface DecodedHtml {
  /** The page's HTML source, without a byte-order mark. */
  text: string;
  /** The detected encoding's WHATWG name in lower case, such as "utf-8" or "shift_jis". */
  encoding: string;
}

export function decodeHtml(bytes: Uint8Array, contentType?: string | null): DecodedHtml {
  const encoding = sniffEncoding(bytes, contentType);
  return { text: decode(bytes, encoding), encoding };
}

/** Detects the encoding from the byte-order mark, header, meta tag, XML declaration or bytes (HTML §13.2.3.2). */
export function sniffEncoding(bytes: Uint8Array, contentType?: string | null): string {
  const { essence, charset } = parseMediaType(contentType);
  const buffer = asBuffer(bytes);
  return (
    encodingOfBom(bytes) ??
    (charset === null ? null : encodingNamed(charset)) ??
    encodingOfUtf16Declaration(buffer) ??
    (essence === "application/xhtml+xml" ? encodingOfXmlDeclaration(buffer) : null) ??
    encodingOfMeta(buffer) ??
    encodingOfXmlDeclaration(buffer) ??
    guessEncoding(bytes)
  );
}

function encodingOfUtf16Declaration(bytes: Buffer): string | null {
  const start = bytes.toString("latin1", 0, 6);
  if (start === "<\0?\0x\0") return "utf-16le";
  return start === "\0<\0?\0x" ? "utf-16be" : null;
}

export function encodingOfXmlDeclaration(bytes: Buffer): string | null {
  const label = /^\s*<\?xml[^>]*?encoding\s*=\s*["']([^"'>]+)["']/.exec(bytes.toString("latin1", 0, 1024))?.[1];
  return label === undefined ? null : declaredEncoding(label);
}

const META = tagId("meta");

/**
 * Returns the encoding that a meta tag declares. Like a browser, it first searches the first 1024 bytes, even inside
 * scripts. It then searches the whole page, skipping scripts.
 */
function encodingOfMeta(bytes: Buffer): string | null {
  const early = firstMetaEncoding(bytes.subarray(0, 1024), "prescan");
  // Scanning the whole page is slow, so it is done only if the word "charset" occurs somewhere in the page.
  if (early !== null || !["harset", "HARSET", "harSet"].some((word) => bytes.includes(word))) return early;
  return firstMetaEncoding(bytes, "parse");
}

function firstMetaEncoding(bytes: Buffer, mode: "prescan" | "parse"): string | null {
  const tokens = new HtmlTokenizer(bytes, RAW_TEXT);
  for (let token = tokens.next(); token !== END; token = tokens.next()) {
    if (token !== START_TAG) continue;
    if (mode === "parse" && RAW_TEXT[tokens.tag]) tokens.skipRawText();
    const label = tokens.tag === META ? labelOfMeta(tokens) : undefined;
    const encoding = label === undefined ? null : declaredEncoding(label);
    if (encoding !== null) return encoding;
  }
  return null;
}

function labelOfMeta(meta: HtmlTokenizer): string | undefined {
  const charset = meta.attribute("charset");
  if (charset !== undefined || meta.attribute("http-equiv")?.toLowerCase() !== "content-type") return charset;
  const match = /charset\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s;"'][^\s;]*))/i.exec(meta.attribute("content") ?? "");
  return match?.[1] ?? match?.[2] ?? match?.[3];
}

/** Returns the encoding that a page declares. A claim of UTF-16 gives UTF-8, since the claim was readable as ASCII. */
function declaredEncoding(label: string): string | null {
  const encoding = encodingNamed(label);
  if (encoding?.startsWith("utf-16")) return "utf-8";
  return encoding === "x-user-defined" ? "windows-1252" : encoding;
}
