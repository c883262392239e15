/** A copy that shares no memory with `text`. V8 slices point into their parent, so keeping one keeps a whole page. */
export function detach(text: string): string {
  return ` ${text}`.slice(1);
}

/** V8's one copy of `text`, which it makes of every property name. Two of those are compared by their addresses. */
export function intern(text: string): string {
  const holder = Object.create(null);
  holder[text] = true;
  return Object.keys(holder)[0] as string;
}

export function collapseSpace(text: string): string {
  return text.replace(/[\t\n\f\r ]+/g, " ").trim();
}

/** Trims text that holds a byte to a character, where `trim()` would take the A0 off the end of a UTF-8 "à". */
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

/** One line that cannot move a terminal's cursor, recolour it or reorder its text. */
export function printable(text: string): string {
  return text.replace(/[\t\n\r]+/g, " ").replace(/[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, "\ufffd");
}

/** FNV-1a, shifted to stay a small integer, which V8 stores without allocating. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >> 1;
}

/** Of UTF-8. It holds roughly for English, code and East Asian scripts alike. */
export const BYTES_A_TOKEN = 4;

export function estimateTokens(text: string): number {
  return Math.ceil(Buffer.byteLength(text) / BYTES_A_TOKEN);
}
