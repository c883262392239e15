// Hashes a page's text, ignoring the parts that change with every request, such as times and counters.
import type { FamilyKind } from "../url/family.ts";
import { targetOf, unescapeUrl } from "../url/resolve.ts";
import { hashText } from "../util/text.ts";
import { RAW_TEXT, tagId } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "./html-tokenizer.ts";
import type { PageSource } from "./page-source.ts";

/** The most hashes kept for a page. The lowest values are kept, so the same text always gives the same sample. */
const MAX_FINGERPRINTS = 4096;

const IMG = tagId("img");
const TITLE = tagId("title");
const WORD = /[\p{L}\p{N}]+/gu;
const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\\.?";
const NUMBER = "\\d[\\d.,]{0,24}";

const NOISE = new RegExp(
  `\\b(?:${[
    "\\d\\d?:\\d\\d(?::\\d\\d(?:\\.\\d+)?)?",
    "\\d{4}[-/.]\\d\\d?(?:[-/.]\\d\\d?)?(?:T[\\d:.]{5,12}Z?)?(?!\\d)",
    "\\d\\d?[-/.]\\d\\d?[-/.]\\d{4}",
    `(?:\\d\\d? )?${MONTH} (?:\\d\\d?,? )?\\d{4}\\b`,
    "1\\d{9}(?:\\d{3})?\\b", // This is a Unix time.
    "(?=[a-f-]{0,20}\\d)[\\da-f]{8}-?[\\da-f][\\da-f-]{7,60}\\b", // This is a request id.
    `${NUMBER} ?(?:ms|s|secs?|seconds|queries|visitors|visits|views|hits|users)\\b`,
    `(?:generated|rendered|served|visitors?|visits|views|hits|online)(?: in| at| no| number)?[ :#.]{1,4}${NUMBER}`,
    `${NUMBER} ?(?:to|-|–) ?${NUMBER} of\\b`, // This matches "21 to 40 of".
  ].join("|")})`,
  "gi",
);
const PAGE_NUMBER = /(?:\b|_)(?:page|paged|pg|p|start|offset|from|skip)[=/-](-?\d+)/i;
const ITEM_PARAMETER = /[?&;][^=&;]{0,40}id=[^&;]*/gi;

/** Hashes a page's image URLs and three-word phrases. The hashes show whether pages at similar URLs add new text. */
export function textFingerprints(source: PageSource, url: string, kind: FamilyKind): Int32Array {
  const isEcho = urlEchoTest(url, kind);
  const fingerprints = new Set<number>();
  const smallNumbers = new Set<number>();
  const isDateNumber = (word: string): boolean => {
    const number = Number(word);
    if (number <= 53) smallNumbers.add(number);
    return number <= 53 || (number >= 1000 && number <= 2999);
  };
  const addPhrases = (words: string[]): void => {
    const hashes = words.filter((word) => !isEcho(word) && !(kind === "calendar" && isDateNumber(word))).map(hashText);
    for (let index = 0; index < Math.max(hashes.length - 2, Math.min(hashes.length, 1)); index++) {
      const [first = 0, second = 0, third = 0] = hashes.slice(index, index + 3);
      fingerprints.add((Math.imul(Math.imul(first, 0x9e3779b1) ^ second, 0x85ebca6b) ^ third) >> 1);
    }
  };
  readContent(source, addPhrases, (picture) => fingerprints.add(hashText(picture)));
  // On a calendar page, consecutive small numbers are probably days and are ignored. Others, like scores, are hashed.
  const scattered = [...smallNumbers].filter((number) => !smallNumbers.has(number - 1));
  if (scattered.length >= 4 && smallNumbers.size < 28) fingerprints.add(hashText(scattered.join()));
  return Int32Array.from(fingerprints).sort().slice(0, MAX_FINGERPRINTS);
}

/** Returns one hash of the page's text and image URLs. Hidden markup, such as a CSRF token, does not affect it. */
export function appearanceFingerprint(source: PageSource): number {
  let fingerprint = 0;
  const add = (piece: string): void => {
    fingerprint = (Math.imul(fingerprint, 31) + hashText(piece)) | 0;
  };
  readContent(source, (words) => add(words.join()), add);
  return fingerprint;
}

function readContent(
  source: PageSource,
  onWords: (words: string[]) => void,
  onPicture: (address: string) => void,
): void {
  const readText = (text: string): void => {
    const words = text.replace(NOISE, " ").toLowerCase().match(WORD);
    if (words !== null) onWords(words);
  };
  const tokens = new HtmlTokenizer(source.utf8, RAW_TEXT);
  tokens.onText = (start, end) => readText(tokens.text(start, end));
  for (let token = tokens.next(); token !== END; token = tokens.next()) {
    if (token !== START_TAG) continue;
    if (tokens.tag === IMG) {
      // Tracking pixels have a new number in their URL each time, so long numbers are removed.
      onPicture(
        (tokens.attribute("data-src") ?? tokens.attribute("src") ?? "").replace(/[?&]\w{0,12}=?[\d.]{8,}/g, ""),
      );
      readText(tokens.attribute("alt") ?? "");
    } else if (RAW_TEXT[tokens.tag]) {
      tokens.skipRawText();
      if (tokens.tag === TITLE) readText(tokens.text(tokens.valueStart, tokens.valueEnd));
    }
  }
}

/** Returns a function that tests whether a word comes from the URL, or is a number near the URL's page number. */
function urlEchoTest(url: string, kind: FamilyKind): (word: string) => boolean {
  // Parameters such as "id=42" are skipped, since an item's id in the page's text is real content.
  const target = unescapeUrl(targetOf(url).replace(ITEM_PARAMETER, "")).toLowerCase();
  const urlWords = new Set(kind === "series" ? [] : target.match(WORD));
  const pageNumber = Number(PAGE_NUMBER.exec(target)?.[1]);
  const isPagerButton = (word: string): boolean => Math.abs(Number(word) - pageNumber) <= 10;
  return (word) => urlWords.has(word) || isPagerButton(word);
}
