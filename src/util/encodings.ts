import { isUtf8 } from "node:buffer";
import { lazyModule } from "./lazy.ts";

// These libraries replace Node's TextDecoder, which misreads windows-1252 and lacks several WHATWG encodings.
const whatwg = lazyModule<typeof import("@exodus/bytes/encoding.js")>("@exodus/bytes/encoding.js");
const whatwgUrl = lazyModule<typeof import("@exodus/bytes/whatwg.js")>("@exodus/bytes/whatwg.js");

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Returns the lower-case WHATWG name for a label such as "Latin1", or null for an unknown label. */
export function encodingNamed(label: string): string | null {
  return /^utf-?8$/i.test(label) ? "utf-8" : whatwg().normalizeEncoding(label);
}

export function encodingOfBom(bytes: Uint8Array): string | null {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  return null;
}

export function guessEncoding(bytes: Uint8Array): string {
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

/** Decodes bytes to text. A byte-order mark overrides `encoding` and is dropped. Invalid bytes become U+FFFD. */
export function decode(bytes: Uint8Array, encoding: string): string {
  const marked = encodingOfBom(bytes);
  if ((marked ?? encoding) === "utf-8") return asBuffer(bytes).toString("utf8", marked ? 3 : 0);
  return whatwg().legacyHookDecode(bytes, encoding);
}

/** Percent-encodes a URL's query as a browser would on a page with this `encoding` (URL Standard, "query state"). */
export function encodeQuery(query: string, encoding: string): string {
  if (/^(utf-|replacement)/.test(encoding)) return query;
  whatwg(); // Loading this module registers the multi-byte encodings for the next call.
  return whatwgUrl().percentEncodeAfterEncoding(encoding, query, " \"#'<>");
}
