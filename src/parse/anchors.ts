import { unescapeUrl } from "../url/resolve.ts";
import { RAW_TEXT, tagId } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "./html-tokenizer.ts";
import { isShell } from "./shell.ts";

/** These fragments name no element: the top of the page, a script's route or state, or a text fragment. */
const NOT_AN_ANCHOR = /^(top)?$|^[!/]|=/i;
/** Code hosting sites create these line anchors by script. */
const LINE_NUMBERS = /^(L|lines-)\d+(C\d+)?([-:]L?\d+(C\d+)?)?$/;
/** A script highlights the lines of such a range, and only its first line needs to exist. */
const LINE_RANGE = /^((?:[Lln]|lines?-)?\d+)[-:,](?:[Lln]?\d+)$/;
const [A, SCRIPT] = [tagId("a"), tagId("script")];

/**
 * Returns the ids that would match a fragment, or none if it names no element. A browser tries it as written, then
 * unescaped (HTML Standard §7.4.6.3). Code hosting sites add "user-content-" to the ids in Markdown.
 */
export function anchorNamesOf(fragment: string): string[] {
  const name = unescapeUrl(fragment.replace(/[\t\n\r]|:~:.*/g, ""));
  return NOT_AN_ANCHOR.test(name)
    ? []
    : [fragment, name, `user-content-${name}`, ...(LINE_RANGE.exec(name)?.slice(1) ?? [])];
}

/** Returns the `fragments` that an external page lacks. A fragment that its scripts may create counts as present. */
export function missingAnchorsIn(utf8: Buffer, fragments: readonly string[]): string[] {
  if (isShell(utf8)) return [];
  const tokens = new HtmlTokenizer(utf8, RAW_TEXT);
  const names = new Set<string | undefined>();
  let scripts = "";
  for (let token = tokens.next(); token !== END; token = tokens.next()) {
    if (token !== START_TAG) continue;
    const { tag } = tokens;
    names.add(tokens.attribute("id")).add(tag === A ? tokens.attribute("name") : undefined);
    if (!RAW_TEXT[tag] || tokens.selfClosing) continue;
    tokens.skipRawText();
    if (tag === SCRIPT) scripts += tokens.raw(tokens.valueStart, tokens.valueEnd);
  }
  const isThere = (name: string): boolean => names.has(name) || scripts.includes(name) || LINE_NUMBERS.test(name);
  return fragments.filter((fragment) => {
    const wanted = anchorNamesOf(fragment);
    return wanted.length > 0 && !wanted.some(isThere);
  });
}
