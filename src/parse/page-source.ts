import { isAscii } from "node:buffer";
import { asBuffer, decode } from "../util/encodings.ts";
import { lazyModule } from "../util/lazy.ts";
import { sniffEncoding } from "./charset.ts";

const entities = lazyModule<typeof import("entities/decode")>("entities/decode");

/**
 * A page ready to be tokenized. Markup in UTF-8 is plain ASCII, so such a page is not decoded as a whole, which
 * would cost as much as scanning it: each byte stands as one character, and only the slices kept are decoded.
 */
export class PageSource {
  readonly markup: string;
  readonly encoding: string;
  /** It was served as XHTML. */
  readonly isXml: boolean;
  readonly #holdsUtf8Bytes: boolean;

  private constructor(markup: string, encoding: string, isXml: boolean, holdsUtf8Bytes: boolean) {
    this.markup = markup;
    this.encoding = encoding;
    this.isXml = isXml;
    this.#holdsUtf8Bytes = holdsUtf8Bytes;
  }

  static fromBytes(bytes: Uint8Array, contentType: string | null): PageSource {
    const encoding = sniffEncoding(bytes, contentType);
    const isXml = contentType?.includes("xhtml") ?? false;
    if (encoding !== "utf-8") return new PageSource(decode(bytes, encoding), encoding, isXml, false);
    return new PageSource(asBuffer(bytes).toString("latin1"), encoding, isXml, !isAscii(bytes));
  }

  static fromText(html: string): PageSource {
    return new PageSource(html, "utf-8", false, false);
  }

  /** The characters that a slice of `markup` stands for. */
  raw(slice: string): string {
    return this.#holdsUtf8Bytes && /[\x80-\xff]/.test(slice) ? Buffer.from(slice, "latin1").toString() : slice;
  }

  text(slice: string): string {
    return slice.includes("&") ? entities().decodeHTML(this.raw(slice)) : this.raw(slice);
  }

  /** Unlike text, an attribute leaves `&copy=2` alone. */
  attribute(slice: string): string {
    return slice.includes("&") ? entities().decodeHTMLAttribute(this.raw(slice)) : this.raw(slice);
  }
}
