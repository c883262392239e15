import { lazy } from "../../util/lazy.ts";

/** Matches a Chinese, Japanese or Korean character. Each character is indexed as a separate token. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}ー]/gu;
/** This zero-width space separates tokens in the index, and is removed from snippets. */
export const GAP = "\u200b";

/** A passage's rowid is `(pageId << PASSAGE_BITS) + n`, where `n` is the passage's number within the page. */
export const PASSAGE_BITS = 17;
/** A page's user comments and link lists get passage numbers from this value up. Its main text gets lower ones. */
export const FIRST_SECONDARY = 2 ** (PASSAGE_BITS - 1);
/** Passages from user comments and link lists are numbered from this value, above those of the main text. */
const SEGMENTED = /[\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]{1,2000}/gu;
const segmenter = lazy(() => new Intl.Segmenter("th", { granularity: "word" }));
const STOP_WORDS = new Set(
  (
    "a about an and any are as at be by can could did do does for from get has have how i if in into is it its me my of on or " +
    "should so some that the their them there this to use using was way we what when where which who why will with would you your"
  ).split(" "),
);
/** Each string is a group of synonyms. They are not applied to quoted words or to one-word queries. */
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
/** Matches Arabic and Hebrew vowel signs and the Arabic tatweel, which are removed because users rarely type them. */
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

/** A user's query as FTS5 phrases. Each phrase is quoted, so that no input is read as FTS5 syntax. */
export interface Terms {
  /** The search terms, without stop words. Text in quotes, or a dotted name such as "os.path", is one phrase. */
  phrases: string[];
  /** The phrases that the user put in quotes. */
  required: string[];
  /** The individual words of `phrases`. They are searched for instead if a multi-word phrase has no match. */
  parts: string[];
  /** Maps a phrase to a query that matches any of its synonyms. */
  synonyms: Map<string, string>;
  /** Queries that match the user's words when they are adjacent or close together. */
  sequences: string[];
}

export function termsOf(typed: string): Terms {
  const pieces = (typed.replace(/[“”＂]/g, '"').match(/"[^"]+"|[^\s"]+/g) ?? [])
    .map((piece) => ({ isQuoted: piece.startsWith('"'), words: wordsOf(piece) }))
    .filter(({ words }) => words.length > 0)
    .slice(0, MAX_TERMS);
  const isCommon = (words: string[]): boolean => words.every((word) => STOP_WORDS.has(word));
  const significant = pieces.filter(({ isQuoted, words }) => isQuoted || !isCommon(words));
  const terms = significant.length > 0 ? significant : pieces;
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

/** Splits a phrase into words, or into pairs of characters for a script without spaces. */
function partsOf(words: string[]): string[][] {
  if (!words[0]?.match(UNSPACED)) return words.map((word) => [word]);
  return words.length > 2 ? words.slice(1).map((_, index) => words.slice(index, index + 2)) : [words];
}
