import { isAscii, isUtf8 } from "node:buffer";
import { asBuffer, decode } from "../util/encodings.ts";
import { sniffEncoding } from "./charset.ts";

export interface PageSource {
  /** The page's HTML as UTF-8. If the body was already valid UTF-8, it is not copied. */
  utf8: Buffer;
  encoding: string;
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
