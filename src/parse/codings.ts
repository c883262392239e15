import zlib from "node:zlib";
import { codeOf } from "../util/errors.ts";

export type Decoded =
  | { ok: true; bytes: Buffer }
  | { ok: false; problem: "too-large" }
  | { ok: false; problem: "too-many-codings" }
  | { ok: false; problem: "corrupt"; coding: string };

type Options = { maxOutputLength: number };
type Decoder = (bytes: Buffer, options: Options) => Buffer;

const zstd = (zlib as { zstdDecompressSync?: Decoder }).zstdDecompressSync;

export const ACCEPT_ENCODING = `gzip, deflate, br${zstd ? ", zstd" : ""}`;

export const MAX_CODINGS = 5;

const DECODERS = new Map<string, Decoder | undefined>([
  ["gzip", gunzip],
  ["x-gzip", gunzip],
  ["deflate", inflate],
  ["br", zlib.brotliDecompressSync],
  ["zstd", zstd],
]);

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b && bytes[2] === 8;
}

/**
 * Decompresses a body (RFC 9110 §8.4). Content-Encoding is only a hint, since servers mislabel bodies, compress them
 * twice, and put charsets in that header.
 */
export function decodeBody(body: Buffer, contentEncoding: string | null, maxBytes: number): Decoded {
  const labels = (contentEncoding?.toLowerCase().split(",") ?? []).map((label) => label.trim());
  const codings = labels.filter((label) => DECODERS.has(label));
  let bytes = body;
  for (let layer = 0; bytes.length > 0 && (codings.length > 0 || isGzip(bytes)); layer++) {
    const coding = codings.pop() ?? "gzip";
    if (layer === MAX_CODINGS && !isPlainText(bytes)) return { ok: false, problem: "too-many-codings" };
    const decoded = decodeLayer(bytes, coding, maxBytes);
    if (decoded === "too-large") return { ok: false, problem: "too-large" };
    if (decoded === null) return { ok: false, problem: "corrupt", coding };
    bytes = decoded;
  }
  return bytes.length > maxBytes ? { ok: false, problem: "too-large" } : { ok: true, bytes };
}

/** Whether a compressed body is complete, with the right checksum if its format has one. */
export function isCompleteStream(body: Buffer, contentEncoding: string | null, maxBytes: number): boolean {
  const coding = isGzip(body) ? "gzip" : (contentEncoding?.toLowerCase().split(",").at(-1)?.trim() ?? "");
  const strict = { gzip: zlib.gunzipSync, deflate: zlib.inflateSync, br: zlib.brotliDecompressSync };
  if (!Object.hasOwn(strict, coding) || isPlainText(body)) return false;
  try {
    return strict[coding as keyof typeof strict](body, { maxOutputLength: maxBytes }).length > 0;
  } catch {
    return false;
  }
}

function decodeLayer(bytes: Buffer, coding: string, maxBytes: number): Buffer | "too-large" | null {
  // Brotli has no signature and accepts some plain text as a valid stream, so plain text is ruled out first.
  if (isPlainText(bytes)) return bytes;
  const decoders = isGzip(bytes) ? [gunzip] : [DECODERS.get(coding), inflate, zlib.brotliDecompressSync];
  for (const decoder of new Set(decoders)) {
    try {
      const decoded = decoder?.(bytes, { maxOutputLength: maxBytes });
      if (decoded && (decoded.length > 0 || bytes.length < 32)) return decoded;
    } catch (error) {
      if (isTooLarge(error)) return "too-large";
    }
  }
  return null;
}

function isTooLarge(error: unknown): boolean {
  return codeOf(error) === "ERR_BUFFER_TOO_LARGE";
}

function isPlainText(bytes: Buffer): boolean {
  const start = bytes.toString("latin1", 0, 512);
  return (
    /^(\xff\xfe<\0|\xfe\xff\0<)/.test(start) || (start.length > 3 && !/[\0-\x08\x0b\x0e-\x1a\x1c-\x1f]/.test(start))
  );
}

/** Decompresses gzip. Like browsers, it accepts a missing or wrong checksum, but not truncated data. */
function gunzip(bytes: Buffer, options: Options): Buffer {
  try {
    return zlib.gunzipSync(bytes, options);
  } catch (error) {
    if (isTooLarge(error) || !isGzip(bytes)) throw error;
    return zlib.inflateRawSync(bytes.subarray(gzipHeaderLength(bytes)), options);
  }
}

/** Returns the length of the gzip header (RFC 1952 §2.3). */
export function gzipHeaderLength(bytes: Buffer): number {
  const flags = bytes[3] ?? 0;
  let length = 10;
  if (flags & 4) length += 2 + bytes.readUInt16LE(length);
  if (flags & 8) length = bytes.indexOf(0, length) + 1;
  if (flags & 16) length = bytes.indexOf(0, length) + 1;
  return flags & 2 ? length + 2 : length;
}

/** Decompresses a "deflate" body, with or without the zlib wrapper that it should have (RFC 1950). */
function inflate(bytes: Buffer, options: Options): Buffer {
  const isWrapped = bytes.length > 2 && ((bytes[0] ?? 0) & 0x8f) === 8 && bytes.readUInt16BE(0) % 31 === 0;
  return zlib.inflateRawSync(isWrapped ? bytes.subarray(2) : bytes, options);
}
