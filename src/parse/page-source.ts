import { isAscii, isUtf8 } from "node:buffer";
import { asBuffer, decode } from "../util/encodings.ts";
import { sniffEncoding } from "./charset.ts";

/** A page ready to be tokenized. */
export interface PageSource {
  /** Valid UTF-8. For nearly all pages these are the bytes that came, so nothing is decoded. */
  utf8: Buffer;
  /** What the page was written in. */
  encoding: string;
  /** It was served as XHTML. */
  isXml: boolean;
}

export function pageSourceOf(bytes: Uint8Array, contentType: string | null): PageSource {
  const encoding = sniffEncoding(bytes, contentType);
  return { utf8: utf8Of(bytes, encoding), encoding, isXml: contentType?.includes("xhtml") ?? false };
}

export function utf8Of(bytes: Uint8Array, encoding: string): Buffer {
  return encoding === "utf-8" && (isAscii(bytes) || isUtf8(bytes))
    ? asBuffer(bytes)
    : Buffer.from(decode(bytes, encoding));
}
