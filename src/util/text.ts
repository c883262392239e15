/** Copies `text`. In V8 a substring keeps its whole source string in memory, but the copy does not. */
export function detach(text: string): string {
  return ` ${text}`.slice(1);
}

/** Returns V8's interned copy of `text`, by using it as a property name. Interned strings compare by address. */
export function intern(text: string): string {
  const holder = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0] as string;
}

export function collapseSpace(text: string): string {
  return text.replace(/[\t\n\f\r ]+/g, " ").trim();
}

/** Trims a string that has one character for each byte. `trim()` would also strip 0xA0, the last byte of "à". */
export function trimOctets(octets: string): string {
  let start = 0;
  let end = octets.length;
  while (start < end && octets.charCodeAt(start) <= 0x20) start++;
  while (end > start && octets.charCodeAt(end - 1) <= 0x20) end--;
  return octets.slice(start, end);
}

/** Cuts to at most `length` code units without splitting a surrogate pair. */
export function clip(text: string, length: number): string {
  if (text.length <= length) return text;
  const last = text.charCodeAt(length - 1);
  return text.slice(0, last >= 0xd800 && last < 0xdc00 ? length - 1 : length);
}

/** Returns the text as one line that cannot move a terminal's cursor, change its colours or reorder its text. */
export function printable(text: string): string {
  return text.replace(/[\t\n\r]+/g, " ").replace(/[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, "\ufffd");
}

/** Computes FNV-1a, shifted to 31 bits so that V8 stores the result without allocating. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >> 1;
}

/** A language model's token is about four bytes of UTF-8, in English, code and East Asian text alike. */
export const BYTES_PER_TOKEN = 4;

export function estimateTokens(text: string): number {
  return Math.ceil(Buffer.byteLength(text) / BYTES_PER_TOKEN);
}
