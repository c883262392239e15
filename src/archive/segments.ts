// Reads an archive's pieces as segments. One ends at damage, and where a gzip member starts a new record.
// So in a file that is gzipped record by record, a record with a wrong length cannot swallow the next.
import type { ArchiveFile, Piece } from "./pieces.ts";

const EMPTY = Buffer.alloc(0);

export class Segments {
  /** What has been read of the segment and not yet consumed. */
  bytes: Buffer = EMPTY;
  /** From here a later run can read on without losing a record: the position in a plain file, or the segment's start. */
  offset = 0;
  readonly #pieces: AsyncGenerator<Piece, void>;
  readonly #isGzipped: boolean;
  /** The piece that has ended the segment; null at the end of the file. */
  #boundary: Piece | null | undefined;

  constructor(file: ArchiveFile, from: number) {
    this.#pieces = file.pieces(from);
    this.#isGzipped = file.isGzipped;
    this.offset = from;
  }

  /** Whether the segment has ended in damage, which `next` will give. */
  get endsInDamage(): boolean {
    return this.#boundary != null && "damage" in this.#boundary;
  }

  /** Reads until `bytes` has `least` of them. False if the segment ends before. */
  async fill(least: number): Promise<boolean> {
    const parts = this.bytes.length > 0 ? [this.bytes] : [];
    let { length } = this.bytes;
    while (length < least && this.#boundary === undefined) {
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
    return length >= least;
  }

  consume(count: number): void {
    this.bytes = this.bytes.subarray(count);
    if (!this.#isGzipped) this.offset += count;
  }

  /** Passes over bytes without holding them. False if the segment ends before. */
  async skip(count: number): Promise<boolean> {
    for (let left = count; left > 0; ) {
      if (!(await this.fill(1))) return false;
      const taken = Math.min(left, this.bytes.length);
      this.consume(taken);
      left -= taken;
    }
    return true;
  }

  /** Call it when the segment is used up. Gives what lies before the next one; null at the end of the file. */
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
