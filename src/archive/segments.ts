// Splits an archive's bytes into segments. A segment ends at damaged data, or where a gzip member starts a new record.
// Reads stop at a segment's end, so a record with a wrong length cannot swallow a record in the next segment.
import type { ArchiveFile, Piece } from "./pieces.ts";

const EMPTY = Buffer.alloc(0);

export class Segments {
  /** The bytes of the segment that have been read but not yet consumed. */
  bytes: Buffer = EMPTY;
  /** The file offset from which an interrupted import can resume. In a gzipped file, it is where the segment starts. */
  offset = 0;
  readonly #pieces: AsyncGenerator<Piece, void>;
  readonly #isGzipped: boolean;
  /** The first piece after the current segment. It is undefined until that piece is read, and null at end of file. */
  #boundary: Piece | null | undefined;

  constructor(file: ArchiveFile, from: number) {
    this.#pieces = file.pieces(from);
    this.#isGzipped = file.isGzipped;
    this.offset = from;
  }

  get endsInDamage(): boolean {
    return this.#boundary != null && "damage" in this.#boundary;
  }

  /** Reads until `bytes` holds at least `minBytes`. Returns false if the segment ends first. */
  async fill(minBytes: number): Promise<boolean> {
    const parts = this.bytes.length > 0 ? [this.bytes] : [];
    let { length } = this.bytes;
    while (length < minBytes && this.#boundary === undefined) {
      const piece = (await this.#pieces.next()).value ?? null;
      if (
        piece === null ||
        "damage" in piece ||
        (piece.startsMember && piece.bytes.toString("latin1", 0, 5) === "WARC/")
      ) {
        this.#boundary = piece;
      } else {
        parts.push(piece.bytes);
        length += piece.bytes.length;
      }
    }
    if (length > this.bytes.length) this.bytes = parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
    return length >= minBytes;
  }

  consume(count: number): void {
    this.bytes = this.bytes.subarray(count);
    if (!this.#isGzipped) this.offset += count;
  }

  /** Skips bytes without buffering them. Returns false if the segment ends first. */
  async skip(count: number): Promise<boolean> {
    for (let left = count; left > 0; ) {
      if (!(await this.fill(1))) return false;
      const taken = Math.min(left, this.bytes.length);
      this.consume(taken);
      left -= taken;
    }
    return true;
  }

  /** Moves to the next segment and returns its offset, with any damage found there. Returns null at end of file. */
  next(): { offset: number; damage?: string } | null {
    const piece = this.#boundary ?? null;
    if (piece === null) return null;
    this.#boundary = undefined;
    this.bytes = "bytes" in piece ? piece.bytes : EMPTY;
    this.offset = piece.offset;
    return piece;
  }

  async close(): Promise<void> {
    await this.#pieces.return();
  }
}
