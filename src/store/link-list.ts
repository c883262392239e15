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
