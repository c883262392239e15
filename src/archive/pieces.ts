// Reads an archive in pieces, decompressing it if it is gzipped. A damaged gzip member is reported and skipped.
import fs from "node:fs";
import zlib from "node:zlib";
import { gzipHeaderLength, isGzip } from "../parse/codings.ts";
import { codeOf } from "../util/errors.ts";

/** A run of bytes, or a report of damage. `offset` is its position in the file, or the start of its gzip member. */
export type Piece = { offset: number; bytes: Buffer; startsMember: boolean } | { offset: number; damage: string };

const WINDOW_BYTES = 4 * 1024 * 1024;
/** A gzip member that exceeds either size is streamed. Smaller ones are inflated in one call, which is much faster. */
const SMALL = { packed: 1024 * 1024, unpacked: 8 * 1024 * 1024 };
const GZIP_START = Buffer.from([0x1f, 0x8b, 8]);
const TRAILER_BYTES = 8;

export class ArchiveFile {
  readonly size: number;
  readonly isGzipped: boolean;
  readonly #descriptor: number;
  #window = { offset: 0, bytes: Buffer.alloc(0) };

  constructor(path: string) {
    this.#descriptor = fs.openSync(path, "r");
    this.size = fs.fstatSync(this.#descriptor).size;
    this.isGzipped = isGzip(this.bytesAt(0, GZIP_START.length));
  }

  /** Returns at least `minBytes` bytes, unless the file ends first. */
  bytesAt(offset: number, minBytes: number): Buffer {
    const { offset: start, bytes } = this.#window;
    if (offset >= start && Math.min(offset + minBytes, this.size) <= start + bytes.length)
      return bytes.subarray(offset - start);
    const fresh = Buffer.allocUnsafeSlow(Math.max(0, Math.min(WINDOW_BYTES, this.size - offset)));
    this.#window = { offset, bytes: fresh.subarray(0, fs.readSync(this.#descriptor, fresh, 0, fresh.length, offset)) };
    return this.#window.bytes;
  }

  async *pieces(from: number): AsyncGenerator<Piece, void> {
    for (let offset = from; offset < this.size; ) {
      if (this.isGzipped) {
        const end = yield* this.#member(offset);
        offset = end ?? this.#nextMemberAfter(offset);
      } else {
        const bytes = this.bytesAt(offset, 1);
        if (bytes.length === 0) return;
        yield { offset, bytes, startsMember: false };
        offset += bytes.length;
      }
    }
  }

  close(): void {
    fs.closeSync(this.#descriptor);
  }

  /** Returns the offset at which the member ends, or null if the member is damaged. */
  async *#member(offset: number): AsyncGenerator<Piece, number | null> {
    const window = this.bytesAt(offset, SMALL.packed);
    try {
      if (!isGzip(window)) {
        // Zero bytes are not damage, since some tools pad the end of the file with them.
        if (window.some((byte) => byte !== 0)) yield { offset, damage: "it is not gzip data" };
        return null;
      }
      const start = offset + gzipHeaderLength(window);
      const small = inflateSmall(window.subarray(start - offset));
      const { length, checksum } = small ?? (yield* this.#streamed(offset, start));
      const trailer = this.bytesAt(start + length, TRAILER_BYTES);
      if (trailer.length >= 4 && trailer.readUInt32LE(0) !== checksum) {
        yield { offset, damage: "its gzip checksum is wrong" };
        return null;
      }
      if (small) yield { offset, bytes: small.bytes, startsMember: true };
      return start + length + TRAILER_BYTES;
    } catch (error) {
      if (!/^(Z_|ERR_(OUT_OF_RANGE|BUFFER))/.test(codeOf(error))) throw error;
      yield {
        offset,
        damage: codeOf(error) === "Z_BUF_ERROR" ? "the file ends inside it" : "its gzip data is corrupt",
      };
      return null;
    }
  }

  async *#streamed(offset: number, start: number): AsyncGenerator<Piece, { length: number; checksum: number }> {
    const inflate = zlib.createInflateRaw({ chunkSize: 256 * 1024 });
    const feed = (at: number): void => {
      const bytes = this.bytesAt(at, 1).subarray(0, SMALL.packed);
      // The inflater leaves input unread once its deflate stream has ended.
      const isOver = bytes.length === 0 || inflate.bytesWritten < at - start;
      if (isOver) inflate.end();
      else inflate.write(bytes, (error) => error || inflate.destroyed || feed(at + bytes.length));
    };
    feed(start);
    let [checksum, startsMember] = [0, true];
    for await (const bytes of inflate) {
      checksum = zlib.crc32(bytes, checksum);
      yield { offset, bytes, startsMember };
      startsMember = false;
    }
    return { length: inflate.bytesWritten, checksum };
  }

  /** Returns the offset of the next gzip member that starts a WARC record. Gzip's magic bytes also occur by chance. */
  #nextMemberAfter(damaged: number): number {
    for (let from = damaged + 1; from < this.size; ) {
      const window = this.bytesAt(from, SMALL.packed);
      const at = window.indexOf(GZIP_START);
      if (at >= 0 && startsRecord(this.bytesAt(from + at, 4096).subarray(0, 4096))) return from + at;
      from += at >= 0 ? at + 1 : Math.max(1, window.length - GZIP_START.length);
    }
    return this.size;
  }
}

/** Inflates a gzip member in one call. Returns null if the member is too large or is incomplete. */
function inflateSmall(packed: Buffer): { bytes: Buffer; length: number; checksum: number } | null {
  try {
    const options = { info: true, maxOutputLength: SMALL.unpacked, chunkSize: likelySizeOf(packed) + 64 };
    const { buffer, engine } = zlib.inflateRawSync(packed, options) as unknown as { buffer: Buffer; engine: zlib.Zlib };
    return { bytes: buffer, length: engine.bytesWritten, checksum: zlib.crc32(buffer) };
  } catch (error) {
    if (codeOf(error) === "Z_DATA_ERROR") throw error;
    return null;
  }
}

/** Guesses the inflated size from the member's trailer, so that the output fits one buffer and is never copied. */
function likelySizeOf(packed: Buffer): number {
  const next = packed.subarray(0, SMALL.packed).indexOf(GZIP_START, TRAILER_BYTES);
  const size = next < 0 ? Infinity : packed.readUInt32LE(next - 4);
  return size > next && size <= SMALL.unpacked ? size : 16 * 1024;
}

function startsRecord(start: Buffer): boolean {
  try {
    return zlib.gunzipSync(start, { finishFlush: zlib.constants.Z_SYNC_FLUSH }).toString("latin1", 0, 5) === "WARC/";
  } catch {
    return false;
  }
}
