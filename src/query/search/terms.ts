/** Chinese, Japanese and Korean put no spaces between words, so each character is indexed, and sought in a phrase. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}ー]/gu;
/** Separates tokens for the index, and is taken out of snippets. */
export const GAP = "\u200b";

/** A passage's rowid is its page's id and then its number, so that a page's passages are one range. */
export const PASSAGE_BITS = 16;
const COMMON = /^(a|an|and|are|as|at|be|by|can|do|does|for|from|how|i|in|is|it|of|on|or|that|the|this|to|what|with)$/i;
const MOST_TERMS = 32;
const LONGEST_TERM = 200;

export function indexable(text: string): string {
  return text
    .normalize("NFKC")
    .replace(/[\0-\x08]/g, " ")
    .replace(UNSPACED, `${GAP}$&${GAP}`);
}

/**
 * FTS5 queries for what a person typed, from the strictest to the loosest. Every term is quoted, so nothing is syntax.
 * Words in quotes, and those joined by punctuation as in "os.path", are phrases.
 */
export function queriesFor(typed: string): string[] {
  const pieces = typed.normalize("NFKC").match(/"[^"]+"|[^\s"]+/g) ?? [];
  const phrases = pieces
    .map((piece) => (indexable(piece).match(/[\p{L}\p{N}\p{M}]+/gu) ?? []).slice(0, LONGEST_TERM))
    .filter(({ length }) => length > 0);
  const telling = phrases.filter((words) => !COMMON.test(words.join(" ")));
  const terms = (telling.length > 0 ? telling : phrases).slice(0, MOST_TERMS);
  if (terms.length === 0) return [];
  const quoted = (words: string[]): string => `"${words.join(" ")}"`;
  const all = terms.map(quoted).join(" ");
  const any = terms.flatMap(partsOf).slice(0, MOST_TERMS).map(quoted).join(" OR ");
  return [...new Set([all, `${all}*`, any])];
}

/** A phrase's words, or for an unspaced script its pairs of characters. */
function partsOf(words: string[]): string[][] {
  if (!words[0]?.match(UNSPACED)) return words.map((word) => [word]);
  return words.length > 2 ? pairsOf(words) : [words];
}

function pairsOf(characters: string[]): string[][] {
  return characters.slice(1).map((_, index) => characters.slice(index, index + 2));
}
