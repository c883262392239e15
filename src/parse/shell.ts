import { RAW_TEXT, tagId, tagSet } from "./html-tags.ts";
import { END, HtmlTokenizer, isSpace, START_TAG } from "./html-tokenizer.ts";

const SCRIPT = tagId("script");
const NOSCRIPT = tagId("noscript");
/** Their text is no sign of content: a shell often has a menu, and a notice that asks for JavaScript. */
const FRAMING = tagSet("nav header footer noscript");
const MOUNT_ID = /^(root|app|main|content|__next|__nuxt|___gatsby|svelte|q-app|mount|[\w-]*-(root|app))$/i;
const DATA_SCRIPT = /json|template/i;

/** Characters of text below which a page with a script is a shell: always, or when it shows where a script will draw. */
const LITTLE_TEXT = { alone: 50, withMount: 600 };

/** Whether a page's content is yet to be made by its scripts. It stops reading at the first real stretch of text. */
export function isShell(utf8: Buffer): boolean {
  const tokens = new HtmlTokenizer(utf8, RAW_TEXT);
  let [text, framing] = [0, 0];
  let [hasScript, hasMount, isInMount] = [false, false, false];
  tokens.onText = (start, end) => {
    for (let index = start; index < end && framing === 0 && text < LITTLE_TEXT.withMount; index++) {
      if (!isSpace(utf8[index] as number)) text++;
    }
  };
  for (let token = tokens.next(); token !== END && text < LITTLE_TEXT.withMount; token = tokens.next()) {
    const { tag } = tokens;
    if (FRAMING[tag]) framing = Math.max(0, framing + (token === START_TAG ? 1 : -1));
    // A mount holds nothing, or a word such as "Loading": its end is the very next tag.
    hasMount ||= isInMount && token !== START_TAG;
    isInMount = token === START_TAG && tag !== NOSCRIPT && MOUNT_ID.test(tokens.attribute("id") ?? "");
    if (token !== START_TAG || !RAW_TEXT[tag]) continue;
    hasScript ||= tag === SCRIPT && !DATA_SCRIPT.test(tokens.attribute("type") ?? "");
    tokens.skipRawText();
  }
  return hasScript && text < (hasMount ? LITTLE_TEXT.withMount : LITTLE_TEXT.alone);
}
