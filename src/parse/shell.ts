import { RAW_TEXT, tagId, tagSet } from "./html-tags.ts";
import { END, HtmlTokenizer, isSpace, START_TAG } from "./html-tokenizer.ts";
import { OpenElement } from "./open-element.ts";

const SCRIPT = tagId("script");
const NOSCRIPT = tagId("noscript");
/** Text in these elements is not counted as content, since pages often show it before their scripts have run. */
const FRAMING = tagSet("nav header footer noscript dialog template");
const BOXES = tagSet("div section aside p form");
const CODE = tagSet("pre code");
const MOUNT_ID = /^(root|app|main|content|__next|__nuxt|___gatsby|svelte|q-app|mount|[\w-]*-(root|app))$/i;
const NAMING = ["id", "class", "role"];
const NOTICE_NAME = /cookie|consent|gdpr|onetrust|\b(cmp|(alert)?dialog)\b/i;
const NOTICE_TEXT = /cookies|enable javascript/i;
const DATA_SCRIPT = /json|template/i;
const PLACEHOLDER = /\{\{[^{}]{1,200}\}\}/g;
const TEMPLATE_ATTRIBUTE = /\s(data-)?(ng-(app|controller|repeat|cloak)|v-(for|if|cloak))\b/;

/**
 * A page with scripts needs rendering if its text has fewer bytes than this limit.
 * The `withMount` limit is for pages with an empty element for scripts to fill, such as `<div id="root">`.
 */
const LITTLE_TEXT = { alone: 50, withMount: 600 };
/** A page needs rendering if it has this many `{{placeholders}}` and they make up this share of its text. */
const PLACEHOLDERS = { minCount: 2, minShare: 0.1 };

/** Whether the page is a shell, meaning that its content appears only after its scripts have run. */
export function isShell(utf8: Buffer): boolean {
  const tokens = new HtmlTokenizer(utf8, RAW_TEXT);
  const mayBeTemplate = utf8.includes("{{");
  const [framing, code] = [new OpenElement(), new OpenElement()];
  const placeholders: string[] = [];
  let text = 0;
  let [hasScript, hasMount, isInMount] = [false, false, false];
  tokens.onText = (start, end) => {
    if (framing.isOpen) return;
    let length = 0;
    for (let index = start; index < end; index++) if (!isSpace(utf8[index] as number)) length++;
    if (length === 0) return;
    const piece = utf8.toString("latin1", start, end);
    if (length > LITTLE_TEXT.withMount || !NOTICE_TEXT.test(piece)) text += length;
    if (mayBeTemplate && !code.isOpen) for (const [found] of piece.matchAll(PLACEHOLDER)) placeholders.push(found);
  };
  for (
    let token = tokens.next();
    token !== END && (mayBeTemplate || text < LITTLE_TEXT.withMount);
    token = tokens.next()
  ) {
    const { tag } = tokens;
    for (const region of [framing, code]) region.pass(tag, token === START_TAG);
    // An element such as `<div id="root">` counts as empty if it has no child elements, even if it contains text.
    hasMount ||= isInMount && token !== START_TAG;
    isInMount =
      token === START_TAG &&
      tag !== NOSCRIPT &&
      tokens.findAttribute("id") &&
      MOUNT_ID.test(tokens.attribute("id") ?? "");
    if (token !== START_TAG) continue;
    if (FRAMING[tag] || (BOXES[tag] && !isInMount && !framing.isOpen && isNotice(tokens))) framing.open(tag);
    else if (CODE[tag]) code.open(tag);
    if (!RAW_TEXT[tag]) continue;
    hasScript ||= tag === SCRIPT && !DATA_SCRIPT.test(tokens.attribute("type") ?? "");
    tokens.skipRawText();
  }
  if (!hasScript) return false;
  if (text < (hasMount ? LITTLE_TEXT.withMount : LITTLE_TEXT.alone)) return true;
  if (placeholders.length >= PLACEHOLDERS.minCount && placeholders.join("").length >= PLACEHOLDERS.minShare * text)
    return true;
  return placeholders.length > 0 && TEMPLATE_ATTRIBUTE.test(utf8.toString("latin1"));
}

function isNotice(tokens: HtmlTokenizer): boolean {
  return NAMING.some((name) => tokens.findAttribute(name) && NOTICE_NAME.test(tokens.attribute(name) ?? ""));
}
