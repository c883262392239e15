import type { FamilyKind } from "../url/family.ts";
import { targetOf, unescapeUrl, withoutQuery } from "../url/resolve.ts";
import { RAW_TEXT } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG, tagId } from "./html-tokenizer.ts";
import type { PageSource } from "./page-source.ts";

/** A longer page is represented by a fixed sample, its smallest hashes. */
const MOST_PRINTS = 4096;

const IMG = tagId("img");
const TITLE = tagId("title");
const WORD = /[\p{L}\p{N}]+/gu;
const DATE_OR_TIME =
  /\b\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?|\b\d{4}[-/.]\d\d?(?:[-/.]\d\d?)?T?|\b\d\d?[-/.]\d\d?[-/.]\d{4}|\b(?:\d\d? )?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.? (?:\d\d?,? )?\d{4}\b/gi;
const PAGE_NUMBER = /(?:\b|_)(?:page|paged|pg|p|start|offset|from|skip)[=/-](-?\d+)/i;
const ITEM_PARAMETER = /[?&;][^=&;]{0,40}id=[^&;]*/gi;

/**
 * Hashes of a page's three-word phrases, for asking whether it says anything that its family has not.
 * What any generated page would vary is left out: dates, times, and whatever only repeats the URL.
 */
export function textPrints(source: PageSource, url: string, kind: FamilyKind): Int32Array {
  const isEcho = echoesOf(url, kind);
  const prints = new Set<number>();
  const addPhrases = (text: string): void => {
    const words = (text.replace(DATE_OR_TIME, " ").toLowerCase().match(WORD) ?? []).filter((word) => !isEcho(word));
    const hashes = words.map(hashWord);
    for (let index = 0; index < Math.max(hashes.length - 2, Math.min(hashes.length, 1)); index++) {
      const [first = 0, second = 0, third = 0] = hashes.slice(index, index + 3);
      // Shifted to stay a small integer, which V8 stores without allocating.
      prints.add((Math.imul(Math.imul(first, 0x9e3779b1) ^ second, 0x85ebca6b) ^ third) >> 1);
    }
  };
  const tokens = new HtmlTokenizer(source.markup);
  tokens.onText = (start, end) => addPhrases(source.text(source.markup.slice(start, end)));
  for (let token = tokens.next(); token !== END; token = tokens.next()) {
    // In a gallery, the picture is what is new.
    const picture = token === START_TAG && tokens.tag === IMG ? tokens.attribute("src") : undefined;
    if (picture !== undefined) prints.add(hashWord(withoutQuery(picture)) >> 1);
    if (token !== START_TAG || !RAW_TEXT.has(tokens.tag)) continue;
    const content = tokens.readRawText();
    if (tokens.tag === TITLE) addPhrases(source.text(content));
  }
  return Int32Array.from(prints).sort().slice(0, MOST_PRINTS);
}

function echoesOf(url: string, kind: FamilyKind): (word: string) => boolean {
  // An item's own number is what its page is about, not an echo.
  const target = unescapeUrl(targetOf(url).replace(ITEM_PARAMETER, "")).toLowerCase();
  const urlWords = new Set(kind === "series" ? [] : target.match(WORD));
  const pageNumber = Number(PAGE_NUMBER.exec(target)?.[1]);
  return (word) => {
    if (urlWords.has(word)) return true;
    const number = Number(word);
    if (Math.abs(number - pageNumber) <= 10) return true; // The pager's own buttons.
    return kind === "calendar" && (number <= 53 || (number >= 1000 && number <= 2999));
  };
}

/** FNV-1a. */
function hashWord(word: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < word.length; index++) hash = Math.imul(hash ^ word.charCodeAt(index), 0x01000193);
  return hash;
}
