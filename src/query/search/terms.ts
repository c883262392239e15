import { lazy } from "../../util/lazy.ts";

/** Chinese, Japanese and Korean put no spaces between words, so each character is indexed, and sought in a phrase. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}ー]/gu;
/** Separates tokens for the index, and is taken out of snippets. */
export const GAP = "\u200b";

/** A passage's rowid is its page's id and then its number, so that a page's passages are one range. */
export const PASSAGE_BITS = 17;
/** A page's secondary passages are numbered from here, so that a rowid alone tells them apart. */
export const FIRST_SECONDARY = 2 ** (PASSAGE_BITS - 1);
/** These are written without spaces too, but their letters are no units of meaning, so a dictionary finds the words. */
const SEGMENTED = /[\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]{1,2000}/gu;
const segmenter = lazy(() => new Intl.Segmenter("th", { granularity: "word" }));
const COMMON = new Set(
  (
    "a about an and any are as at be by can could did do does for from get has have how i if in into is it its me my of on or " +
    "should so some that the their them there this to use using was way we what when where which who why will with would you your"
  ).split(" "),
);
/** Any manual and its readers use the words of each group for the same thing. */
const SYNONYMS = new Map(
  [
    "make create generate",
    "remove delete",
    "see show view display",
    "change modify alter",
    "find search",
    "start launch",
    "run execute",
    "folder directory",
  ].flatMap((group) => group.split(" ").map((word): [string, string[]] => [word, group.split(" ")])),
);
/** Arabic and Hebrew are mostly typed without these vowel signs, or the stroke that stretches an Arabic word. */
const OPTIONAL_MARKS = /[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f\u0670]|\u0640/g;
const MAX_TERMS = 32;
const MAX_TERM_LENGTH = 200;

export function indexable(text: string): string {
  if (!/[^\t\n -~]/.test(text)) return text;
  return text
    .replace(/[\0-\x08]/g, " ")
    .replace(SEGMENTED, (run) => GAP + Array.from(segmenter().segment(run), ({ segment }) => segment + GAP).join(""))
    .normalize("NFKC")
    .replace(OPTIONAL_MARKS, "")
    .replace(UNSPACED, `${GAP}$&${GAP}`);
}

/** What a person typed, as FTS5 phrases. Each is quoted, so nothing is syntax. */
export interface Terms {
  /** Words in quotes, and those joined by punctuation as in "os.path", are one phrase. Common words are left out. */
  phrases: string[];
  /** Those in quotes. */
  required: string[];
  /** Their parts, for when no passage has any phrase whole. */
  parts: string[];
  /** For a phrase that has synonyms, the query for any of them. */
  synonyms: Map<string, string>;
  /** Queries for its words in a row, and near one another. */
  sequences: string[];
}

export function termsOf(typed: string): Terms {
  const pieces = (typed.replace(/[“”＂]/g, '"').match(/"[^"]+"|[^\s"]+/g) ?? [])
    .map((piece) => ({ isQuoted: piece.startsWith('"'), words: wordsOf(piece) }))
    .filter(({ words }) => words.length > 0)
    .slice(0, MAX_TERMS);
  const isCommon = (words: string[]): boolean => words.every((word) => COMMON.has(word));
  const telling = pieces.filter(({ isQuoted, words }) => isQuoted || !isCommon(words));
  const terms = telling.length > 0 ? telling : pieces;
  const phrases = quoted(terms.map(({ words }) => words));
  const runsOf = (length: number): string[][] =>
    pieces.slice(length - 1).map((_, index) => pieces.slice(index, index + length).flatMap(({ words }) => words));
  const inRow = [...runsOf(2), ...runsOf(3)].filter(
    (words) => !isCommon(words.slice(0, 1)) && !isCommon(words.slice(-1)),
  );
  const near = phrases.slice(1).map((phrase, index) => `NEAR(${phrases[index]} ${phrase}, 4)`);
  const alike = terms.flatMap(({ isQuoted, words }): Array<[string, string]> => {
    const group = isQuoted || terms.length === 1 ? undefined : SYNONYMS.get(words.join(" "));
    return group === undefined ? [] : [[`"${words[0]}"`, group.map((word) => `"${word}"`).join(" OR ")]];
  });
  return {
    phrases,
    required: quoted(terms.flatMap(({ isQuoted, words }) => (isQuoted ? [words] : []))),
    parts: quoted(terms.flatMap(({ words }) => partsOf(words)).slice(0, MAX_TERMS)),
    synonyms: new Map(alike),
    sequences: [...quoted(inRow), ...near, ...(phrases.length > 2 ? [`NEAR(${phrases.join(" ")}, 20)`] : [])],
  };
}

function wordsOf(piece: string): string[] {
  return (
    indexable(piece)
      .toLowerCase()
      .match(/[\p{L}\p{N}\p{M}]+/gu) ?? []
  ).slice(0, MAX_TERM_LENGTH);
}

function quoted(phrases: string[][]): string[] {
  return [...new Set(phrases.map((words) => `"${words.join(" ")}"`))];
}

/** A phrase's words, or for an unspaced script its pairs of characters. */
function partsOf(words: string[]): string[][] {
  if (!words[0]?.match(UNSPACED)) return words.map((word) => [word]);
  return words.length > 2 ? words.slice(1).map((_, index) => words.slice(index, index + 2)) : [words];
}
