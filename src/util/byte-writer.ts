/** A buffer with a `DataView` of the same memory, for reading or writing four bytes at once. */
export interface Bytes {
  readonly bytes: Buffer;
  readonly words: DataView;
}

export function withWords(bytes: Buffer): Bytes {
  return { bytes, words: new DataView(bytes.buffer, bytes.byteOffset, bytes.length) };
}

/** A growable byte buffer. Link extraction uses it because creating a string for each link would double the cost. */
export class ByteWriter implements Bytes {
  /** The buffer is replaced when it grows, so do not keep a reference to it across a write. */
  bytes: Buffer;
  words: DataView;
  length = 0;
  readonly #firstCapacity: number;

  constructor(capacity = 64 * 1024) {
    this.#firstCapacity = capacity;
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.words = withWords(this.bytes).words;
  }

  /** Makes room for `count` more bytes, for a caller that writes them itself. */
  reserve(count: number): Buffer {
    if (this.length + count > this.bytes.length) this.#resize(Math.max(2 * this.bytes.length, this.length + count));
    return this.bytes;
  }

  byte(value: number): void {
    this.reserve(1)[this.length++] = value;
  }

  /** Appends a range of bytes. For a few dozen bytes, these loops are several times faster than `Buffer.copy`. */
  append({ bytes: sourceBytes, words: sourceWords }: Bytes, start: number, end: number): void {
    const bytes = this.reserve(end - start);
    const { words } = this;
    let position = this.length;
    let index = start;
    for (; index + 4 <= end; index += 4, position += 4)
      words.setInt32(position, sourceWords.getInt32(index, true), true);
    while (index < end) bytes[position++] = sourceBytes[index++] as number;
    this.length = position;
  }

  appendText(text: string): void {
    this.length += this.reserve(3 * text.length).write(text, this.length);
  }

  text(start: number, end: number): string {
    return this.bytes.toString("utf8", start, end);
  }

  /** Returns a copy that owns its memory, so that it can be transferred to another thread. */
  copy(): Buffer {
    const copy = Buffer.allocUnsafeSlow(this.length);
    this.bytes.copy(copy, 0, 0, this.length);
    return copy;
  }

  /** Empties the buffer, and shrinks it if a huge page has made it grow. */
  clear(): void {
    this.length = 0;
    if (this.bytes.length > 64 * this.#firstCapacity) this.#resize(this.#firstCapacity);
  }

  #resize(capacity: number): void {
    const resized = Buffer.allocUnsafeSlow(capacity);
    this.bytes.copy(resized, 0, 0, this.length);
    this.bytes = resized;
    this.words = withWords(resized).words;
  }
}

/** Returns the first offset of `value` between `start` and `end`, or `end` if there is none. */
export function findByte({ bytes, words }: Bytes, value: number, start: number, end: number): number {
  const pattern = Math.imul(value, 0x01010101);
  let index = start;
  for (; index + 4 <= end; index += 4) {
    // XOR turns each matching byte into zero. The next line sets the top bit of the first zero byte.
    const word = words.getInt32(index, true) ^ pattern;
    const zeros = ((word - 0x01010101) | 0) & ~word & 0x80808080;
    if (zeros !== 0) return index + ((31 - Math.clz32(zeros & ~(zeros - 1))) >> 3);
  }
  while (index < end && bytes[index] !== value) index++;
  return index;
}
