import { lazyModule } from "./lazy.ts";

const levenshtein = lazyModule<typeof import("fastest-levenshtein")>("fastest-levenshtein");

/** A copy that shares no memory with `text`. V8 slices point into their parent, so keeping one keeps a whole page. */
export function detach(text: string): string {
  return ` ${text}`.slice(1);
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

/** The candidate that `word` is most likely a slip for. */
export function nearest(
  word: string,
  candidates: Iterable<string>,
  mostEdits = Math.max(2, Math.floor(word.length / 3)),
): string | undefined {
  let best: string | undefined;
  let bestDistance = mostEdits + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bestDistance) continue;
    const distance = levenshtein().distance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** A sentence to append to a message, or "" when nothing is near. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const match = nearest(word, candidates);
  return match === undefined ? "" : ` Did you mean "${match}"?`;
}

/** Groups digits by hand: `toLocaleString` loads locale data, which takes longer than a small crawl. */
export function formatNumber(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatNumber(count)} ${count === 1 ? one : many}`;
}

export function formatDuration(milliseconds: number): string {
  if (milliseconds < 9950) return `${Number((milliseconds / 1000).toFixed(milliseconds < 1000 ? 2 : 1))} s`;
  const seconds = Math.round(milliseconds / 1000);
  if (seconds < 120) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function formatSize(bytes: number): string {
  const units = ["B", "KB", "MB", "GB", "TB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`;
}

/** FNV-1a, shifted to stay a small integer, which V8 stores without allocating. */
export function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >> 1;
}
