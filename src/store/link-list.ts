/**
 * A page's links are stored as one row, since a row for each would cost more than all the rest of the crawl.
 *
 * - `targets` holds the ids of the distinct URLs linked to, ten bytes each: nine digits, padded with spaces, and a
 *   comma. The first `clicks` of them are the ones a reader can go to. Walking the graph needs nothing else.
 * - `details` is a JSON array with one `[target's index, kind, text, fragment, rel]` for each link, in document order.
 *   Trailing nulls are left out. Worker threads write it before any id is known.
 *
 * Both can be read in plain SQL, which is how the `links` view works in any SQLite client.
 */
import type { LinkKind } from "../url/link.ts";

export type LinkDetail = [
  index: number,
  kind: LinkKind,
  text?: string | null,
  fragment?: string | null,
  rel?: string | null,
];

const WIDTH = 10;
const SPACE = 0x20;
const COMMA = 0x2c;
const ZERO = 0x30;

export function encodeTargets(ids: readonly number[]): Buffer {
  const bytes = Buffer.allocUnsafe(ids.length * WIDTH).fill(SPACE);
  for (let index = 0; index < ids.length; index++) {
    let position = (index + 1) * WIDTH - 1;
    bytes[position] = COMMA;
    for (let rest = ids[index] as number; rest > 0; rest = (rest / 10) | 0) bytes[--position] = ZERO + (rest % 10);
  }
  return bytes;
}

/** The first `count` ids, or all. */
export function decodeTargets(bytes: Uint8Array, count = bytes.length / WIDTH): number[] {
  const ids: number[] = [];
  for (let start = 0; ids.length < count; start += WIDTH) {
    let id = 0;
    // The low four bits of a space are 0, and those of a digit are its value.
    for (let offset = 0; offset < WIDTH - 1; offset++) id = id * 10 + ((bytes[start + offset] as number) & 0x0f);
    ids.push(id);
  }
  return ids;
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** As JSON, a UTF-16 unit takes at most six bytes. */
const MOST_BYTES_A_UNIT = 6;
const FIRST_CAPACITY = 256 * 1024;

/** Writes `details` straight into bytes, which spares an array and two copies of the text for every link. */
export class DetailsWriter {
  #bytes = Buffer.allocUnsafeSlow(FIRST_CAPACITY);
  #length = 0;

  add(index: number, kind: LinkKind, text: string, fragment: string | null, rel: string): void {
    this.#reserve(64 + MOST_BYTES_A_UNIT * (text.length + (fragment?.length ?? 0) + rel.length));
    this.#ascii(this.#length === 0 ? "[[" : ",[");
    this.#ascii(String(index));
    this.#field(kind);
    if (text !== "" || fragment !== null || rel !== "") this.#field(text === "" ? null : text);
    if (fragment !== null || rel !== "") this.#field(fragment);
    if (rel !== "") this.#field(rel);
    this.#ascii("]");
  }

  /** Gives what was added, in memory of its own, and starts afresh. */
  take(): Uint8Array {
    this.#ascii(this.#length === 0 ? "[]" : "]");
    const taken = Buffer.allocUnsafeSlow(this.#length);
    this.#bytes.copy(taken, 0, 0, this.#length);
    if (this.#bytes.length > 16 * FIRST_CAPACITY) this.#bytes = Buffer.allocUnsafeSlow(FIRST_CAPACITY);
    this.#length = 0;
    return taken;
  }

  #reserve(count: number): void {
    if (this.#length + count <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(2 * (this.#length + count));
    this.#bytes.copy(larger, 0, 0, this.#length);
    this.#bytes = larger;
  }

  #ascii(text: string): void {
    for (let index = 0; index < text.length; index++) this.#bytes[this.#length++] = text.charCodeAt(index);
  }

  #field(text: string | null): void {
    if (text === null) {
      this.#ascii(",null");
      return;
    }
    const bytes = this.#bytes;
    let position = this.#length;
    bytes[position++] = COMMA;
    bytes[position++] = QUOTE;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code < SPACE || code > 0x7e || code === QUOTE || code === BACKSLASH) {
        this.#length += 1 + bytes.write(JSON.stringify(text), this.#length + 1);
        return;
      }
      bytes[position++] = code;
    }
    bytes[position++] = QUOTE;
    this.#length = position;
  }
}
