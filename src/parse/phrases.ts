/** Splits a text or an identifier into lower-case words without accents. */
export function wordsOf(text: string): string[] {
  const spaced = text.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").toLowerCase();
  const unaccented = spaced.normalize("NFKD").replace(/[\u0300-\u036f]/g, "");
  return unaccented.match(/[\p{L}\p{M}]+|\d+/gu) ?? [];
}

/** Matches the writing systems that put no spaces between words. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u;
const MAX_UNSPACED_LABEL = 10;
const MAX_WORDS_IN_PHRASE = 4;

/** A set of phrases. Spaces do not count, so "log out", "log-out" and "logout" are the same phrase. */
export class Phrases {
  readonly #phrases: ReadonlySet<string>;
  readonly #unspaced: readonly string[];

  constructor(...lists: string[]) {
    const phrases = lists.flatMap((list) => list.split(",")).map((phrase) => wordsOf(phrase).join(""));
    this.#phrases = new Set(phrases);
    this.#unspaced = phrases.filter((phrase) => UNSPACED.test(phrase));
  }

  has(words: readonly string[]): boolean {
    return this.#phrases.has(words.join(""));
  }

  occursIn(words: readonly string[]): boolean {
    for (let start = 0; start < words.length; start++) {
      for (let count = 1; count <= MAX_WORDS_IN_PHRASE; count++)
        if (this.has(words.slice(start, start + count))) return true;
    }
    return words.some((word) => this.#unspaced.some((phrase) => word.includes(phrase)));
  }

  /** If `words` start or end with a phrase, returns the remaining words. Otherwise returns null. */
  remainderOf(words: readonly string[]): string[] | null {
    for (let count = Math.min(words.length, MAX_WORDS_IN_PHRASE); count > 0; count--) {
      if (this.has(words.slice(0, count))) return words.slice(count);
      if (this.has(words.slice(-count))) return words.slice(0, -count);
    }
    const label = words.join("");
    if (!UNSPACED.test(label) || label.normalize("NFC").length > MAX_UNSPACED_LABEL) return null;
    const phrase = this.#unspaced.find((candidate) => label.startsWith(candidate) || label.endsWith(candidate));
    return phrase === undefined ? null : [label.replace(phrase, "")];
  }
}
