// A WARC digest is an algorithm's name followed by a value in Base32 or hexadecimal.
import { createHash } from "node:crypto";

const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

function base32(bytes: Uint8Array): string {
  let [text, bits, count] = ["", 0, 0];
  for (const byte of bytes) {
    bits = ((bits << 8) | byte) & 0xffff;
    for (count += 8; count >= 5; count -= 5) text += BASE32[(bits >> (count - 5)) & 31];
  }
  return count > 0 ? text + BASE32[(bits << (5 - count)) & 31] : text;
}

/** Returns a WARC digest of the parts. It uses SHA-1 in Base32, which all WARC tools can read. */
export function digestOf(...parts: Uint8Array[]): string {
  return `sha1:${base32(parts.reduce((hash, part) => hash.update(part), createHash("sha1")).digest())}`;
}

/** Returns whether the bytes have the stated digest, or null if no digest is stated or its format is unknown. */
export function digestMatches(stated: string | null, bytes: Uint8Array): boolean | null {
  const [, name, value = ""] = /^(sha-?1|sha-?256|md5):([a-z\d]+)=*$/i.exec(stated ?? "") ?? [];
  if (name === undefined) return null;
  const digest = createHash(name.replace("-", "")).update(bytes).digest();
  const written = [digest.toString("hex").toUpperCase(), base32(digest)].find(({ length }) => length === value.length);
  return written === undefined ? null : written === value.toUpperCase();
}
