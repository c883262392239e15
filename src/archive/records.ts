// Reads the records of a WARC file (ISO 28500, versions 1.0 and 1.1), and keeps going after a damaged one.
import type { ResponseHeaders } from "../fetch/http/headers.ts";
import { parseFields } from "../fetch/http/response-parser.ts";
import { digestMatches } from "./digest.ts";
import type { ArchiveFile } from "./pieces.ts";
import { Segments } from "./segments.ts";

export interface WarcRecord {
  /** The record's offset in the file. In a gzipped file, this is the offset of the member that contains it. */
  offset: number;
  fields: ResponseHeaders;
  block: Buffer;
  /** Why `block` is incomplete: "short" if the file lacks the rest, or "large" if it exceeds the size limit. */
  cut: "short" | "large" | null;
}

export interface Damage {
  offset: number;
  damage: string;
}

const VERSION_LINE = /^WARC\/[01]\.\d+\r?\n/;
const MAX_HEADER_LENGTH = 256 * 1024;
/** This many bytes cover the blank lines after a block and the start of the next record. */
const LOOKAHEAD = 32;

/** Yields the records from the offset `from` onward. A record's block is truncated if it is longer than `maxBytes`. */
export async function* readRecords(
  file: ArchiveFile,
  from: number,
  maxBytes: number,
): AsyncGenerator<WarcRecord | Damage> {
  const input = new Segments(file, from);
  try {
    for (;;) {
      while (await skipBlankLines(input)) {
        for (const item of await readRecord(input, maxBytes, file.isGzipped)) yield item;
      }
      const next = input.next();
      if (next === null) return;
      if (next.damage !== undefined) yield { offset: next.offset, damage: next.damage };
    }
  } finally {
    await input.close();
  }
}

/** Skips whitespace. Returns true if more data follows, or false at the end of the segment. */
async function skipBlankLines(input: Segments): Promise<boolean> {
  while (await input.fill(1)) {
    const at = input.bytes.findIndex((byte) => byte > 0x20);
    input.consume(at < 0 ? input.bytes.length : at);
    if (at >= 0) return true;
  }
  return false;
}

/** Reads one record. The block's digest is not checked in a gzipped file, since gzip has its own checksum. */
async function readRecord(input: Segments, maxBytes: number, isGzipped: boolean): Promise<Array<WarcRecord | Damage>> {
  const { offset } = input;
  const damaged = async (damage: string): Promise<Damage[]> => {
    await skipToNextRecord(input);
    return input.endsInDamage && input.bytes.length === 0 ? [] : [{ offset, damage }];
  };
  const header = await readHeader(input);
  const fields = parseFields(header ?? "");
  const length = /^\d+$/.test(fields.first("content-length") ?? "") ? Number(fields.first("content-length")) : null;
  if (header === null || length === null)
    return damaged(header === null ? "it has no WARC header" : "it has no length");
  input.consume(header.length);

  if (length > maxBytes) {
    await input.fill(MAX_HEADER_LENGTH);
    const record: WarcRecord = { offset, fields, block: input.bytes.subarray(0, MAX_HEADER_LENGTH), cut: "large" };
    return (await input.skip(length)) ? [record] : [record, ...(await damaged("the file ends inside it"))];
  }
  await input.fill(length + LOOKAHEAD);
  const block = input.bytes.subarray(0, length);
  const after = input.bytes.toString("latin1", length, length + LOOKAHEAD);
  if (block.length < length) {
    // The partial block is kept, unless it contains other records. In that case the stated length must be wrong.
    const isCutShort = !block.includes("\nWARC/1.");
    const record: WarcRecord = { offset, fields, block, cut: "short" };
    return isCutShort ? [record, ...(await damaged("it is cut short"))] : damaged("its length is wrong");
  }
  const digestHolds = isGzipped ? null : digestMatches(fields.first("warc-block-digest"), block);
  // The length is plausible if the block is followed by the next record, by the end of the data, or by blank lines.
  const endsWell = /^\s*($|WARC\/)/.test(after) || (/^\r?\n\r?\n/.test(after) && !block.includes("WARC/1."));
  if (!endsWell && digestHolds !== true) return damaged("its length is wrong");
  if (digestHolds === false) return damaged("its digest is wrong");
  input.consume(length);
  return [{ offset, fields, block, cut: null }];
}

/** Returns the header, including the blank line that ends it, without consuming any input. */
async function readHeader(input: Segments): Promise<string | null> {
  for (let size = 2048; size <= MAX_HEADER_LENGTH; size *= 2) {
    const isFull = await input.fill(size);
    const text = input.bytes.toString("latin1", 0, size);
    const end = /\n\r?\n/.exec(text);
    if (!VERSION_LINE.test(text)) return null;
    if (end !== null) return text.slice(0, end.index + end[0].length);
    if (!isFull) return null;
  }
  return null;
}

async function skipToNextRecord(input: Segments): Promise<void> {
  const SIGNATURE = "WARC/1.";
  for (let from = 1; await input.fill(from + LOOKAHEAD); from = 1) {
    const at = input.bytes.indexOf(SIGNATURE, from);
    input.consume(at < 0 ? input.bytes.length - SIGNATURE.length - 1 : at);
    await input.fill(LOOKAHEAD);
    if (at >= 0 && VERSION_LINE.test(input.bytes.toString("latin1", 0, LOOKAHEAD))) return;
  }
  input.consume(input.bytes.length);
}
