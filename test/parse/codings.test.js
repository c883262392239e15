import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ACCEPT_ENCODING, decodeBody } from "../../src/parse/codings.ts";
import { mangled } from "../support/mangle.js";
import { prose } from "../support/run.js";
import { octets } from "../support/server.js";

const TEXT = `<p>${prose(1, 200)}`;
const gzip = gzipSync(TEXT);
const LIMIT = 1_000_000;

test.each([
  ["gzip", "gzip", gzip],
  ["an old name, in capitals", "X-GZIP", gzip],
  ["Brotli", "br", brotliCompressSync(TEXT)],
  ["deflate", "deflate", deflateSync(TEXT)],
  ["deflate without its wrapper", "deflate", deflateRawSync(TEXT)],
  ["deflate without its checksum", "deflate", deflateSync(TEXT).subarray(0, -4)],
  ["a stack", "deflate, identity, br", brotliCompressSync(deflateSync(TEXT))],
  ["twice, labelled once", "gzip", gzipSync(gzip)],
  ["once, labelled twice", "gzip, gzip", gzip],
  ["gzip with no label", null, gzip],
  ["gzip called deflate", "deflate", gzip],
  ["deflate called gzip", "gzip", deflateSync(TEXT)],
  ["Brotli called gzip", "gzip", brotliCompressSync(TEXT)],
  ["plain called gzip", "gzip", Buffer.from(TEXT)],
  ["plain called Brotli", "br", Buffer.from(TEXT)],
  ["a label that is no coding", "none", Buffer.from(TEXT)],
  ["no trailer", "gzip", gzip.subarray(0, -8)],
  ["a wrong checksum", "gzip", octets(gzip.subarray(0, -8), "12345678")],
  ["text after the end", "gzip", octets(gzip, "<!-- cached -->")],
  ["two members", "gzip", octets(gzipSync(TEXT.slice(0, 9)), gzipSync(TEXT.slice(9)))],
  ["a file name, and no trailer", "gzip", octets("\x1f\x8b\x08\x08\0\0\0\0\0\x03page.html\0", deflateRawSync(TEXT))],
])("%s", (_name, coding, bytes) => {
  expect(decodeBody(bytes, coding, LIMIT).bytes.toString()).toBe(TEXT);
});

test.each([
  ["gzip", gzip],
  ["deflate", deflateSync(TEXT)],
  ["br", brotliCompressSync(TEXT)],
])("%s cut anywhere is never passed off as whole", (coding, bytes) => {
  for (let length = 1; length < bytes.length - 9; length++)
    expect(decodeBody(bytes.subarray(0, length), coding, LIMIT).ok).toBe(false);
});

test.each([
  ["gzip", gzipSync],
  ["br", brotliCompressSync],
])("%s stops at the size limit", (coding, compress) => {
  expect(decodeBody(compress(Buffer.alloc(LIMIT, "x")), coding, LIMIT).ok).toBe(true);
  expect(decodeBody(compress(Buffer.alloc(LIMIT + 1, "x")), coding, LIMIT)).toEqual({
    ok: false,
    problem: "too-large",
  });
});

test("zstd is advertised only where it can be decoded", async () => {
  expect(ACCEPT_ENCODING.includes("zstd")).toBe("zstdDecompressSync" in (await import("node:zlib")));
});

test("mangled bodies stay within the limit", () => {
  fc.assert(
    fc.property(
      mangled(gzip, deflateSync(TEXT), brotliCompressSync(TEXT)),
      fc.constantFrom("gzip", "br", "deflate, gzip", null),
      (bytes, coding) => {
        expect(decodeBody(bytes, coding, 2000).bytes?.length ?? 0).toBeLessThanOrEqual(2000);
      },
    ),
  );
});

test("five stacked codings are undone, and a sixth is reported as too many and not as damage", () => {
  const stacked = (count) => (count === 0 ? Buffer.from(TEXT) : gzipSync(stacked(count - 1)));
  expect(decodeBody(stacked(5), "gzip", LIMIT).bytes.toString()).toBe(TEXT);
  expect(decodeBody(stacked(6), "gzip", LIMIT)).toEqual({ ok: false, problem: "too-many-codings" });
});
