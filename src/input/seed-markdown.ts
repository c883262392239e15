// Reads seed URLs from Markdown. Lines without a URL are skipped, and are not reported as errors.
import type { SeedEntry } from "./seed-entry.ts";

const LINE_WITH_LINK =
  /^\s*([-*+>|#[]|\d+[.)]\s).*\]\(\s*<?https?:|^\[[^\]]+\]:\s+<?https?:|^[^,;\t]*\]\(\s*<?https?:/i;
const IMAGE = /!\[[^\]]{0,500}\]\([^)]{0,2000}\)|<img [^>]{0,2000}>/g;
/** Matches a link's text, which is removed because it may be a URL that differs from the link's target. */
const LINK_TEXT = /\[[^[\]]{0,500}\](?=[(:])/g;
/** Matches a URL. Parentheses count as part of it only in pairs, as in /wiki/Mercury_(planet). */
const URL_IN_TEXT = /https?:\/\/(?:[^\s<>()"`|\]]|\([^\s()]*\))+/gi;

export function isMarkdown(sample: readonly string[]): boolean {
  return sample.some((line) => line.includes("]") && LINE_WITH_LINK.test(line));
}

export function* fromMarkdown(lines: Iterable<string>): Generator<SeedEntry> {
  let number = 0;
  for (const text of lines) {
    const line = ++number;
    const plain = text.replace(IMAGE, "").replace(LINK_TEXT, " ");
    for (const { 0: url, index } of plain.matchAll(URL_IN_TEXT)) {
      const isInBrackets = /[(<]/.test(plain[index - 1] ?? "");
      yield { written: isInBrackets ? url : url.replace(/(?<![.,;:!?*_])[.,;:!?*_]+$/, ""), line: () => line };
    }
  }
}
