import { asBuffer, decode, encodingNamed, encodingOfMark, guessEncoding } from "../util/encodings.ts";
import { RAW_TEXT } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG, tagId } from "./html-tokenizer.ts";
import { parseMediaType } from "./media-type.ts";

export interface DecodedHtml {
  text: string;
  /** The WHATWG name in lower case, such as "utf-8" or "shift_jis". */
  encoding: string;
}

/** Decodes a page as a browser does. `contentType` is the response's header, if it had one. */
export function decodeHtml(bytes: Uint8Array, contentType?: string | null): DecodedHtml {
  const encoding = sniffEncoding(bytes, contentType);
  return { text: decode(bytes, encoding), encoding };
}

/** The HTML Standard's order (§13.2.3.2): mark, header, meta tag, XML declaration; then a guess. */
export function sniffEncoding(bytes: Uint8Array, contentType?: string | null): string {
  const { essence, charset } = parseMediaType(contentType);
  const buffer = asBuffer(bytes);
  return (
    encodingOfMark(bytes) ??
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
 * The standard's prescan reads the first 1024 bytes, scripts and all. A declaration further on is found by the parser
 * proper, which starts the page over, and to which a script's content is no markup.
 */
function encodingOfMeta(bytes: Buffer): string | null {
  const early = firstMetaEncoding(bytes.toString("latin1", 0, 1024), "prescan");
  if (early !== null || bytes.length <= 1024) return early;
  const whole = bytes.toString("latin1");
  return /charset/i.test(whole) ? firstMetaEncoding(whole, "parse") : null;
}

function firstMetaEncoding(source: string, mode: "prescan" | "parse"): string | null {
  const tokens = new HtmlTokenizer(source);
  for (let token = tokens.next(); token !== END; token = tokens.next()) {
    if (token !== START_TAG) continue;
    if (mode === "parse" && RAW_TEXT.has(tokens.tag)) tokens.readRawText();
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

/** A declaration that could be read as ASCII is not in UTF-16, whatever it claims. */
function declaredEncoding(label: string): string | null {
  const encoding = encodingNamed(label);
  if (encoding?.startsWith("utf-16")) return "utf-8";
  return encoding === "x-user-defined" ? "windows-1252" : encoding;
}
