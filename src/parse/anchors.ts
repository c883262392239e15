import { unescapeUrl } from "../url/resolve.ts";
import { RAW_TEXT, tagId } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "./html-tokenizer.ts";
import { isShell } from "./shell.ts";

/** Matches URL fragments that name no element, such as "#top", "#/about", "#!about" and "#page=2". */
const NOT_AN_ANCHOR = /^(top)?$|^[!/]|=/i;
/** Matches line anchors such as "L10" or "L10-L20", which code hosting sites create with a script. */
const LINE_NUMBERS = /^(L|lines-)\d+(C\d+)?([-:]L?\d+(C\d+)?)?$/;
/** Matches a line range such as "n10-20", and captures the id of its first line, "n10". */
const LINE_RANGE = /^((?:[Lln]|lines?-)?\d+)[-:,](?:[Lln]?\d+)$/;
const [A, SCRIPT] = [tagId("a"), tagId("script")];

/** Returns the element ids that a URL fragment may refer to. GitHub prefixes its ids with "user-content-". */
export function anchorNamesOf(fragment: string): string[] {
  const name = unescapeUrl(fragment.replace(/[\t\n\r]|:~:.*/g, ""));
  return NOT_AN_ANCHOR.test(name)
    ? []
    : [fragment, name, `user-content-${name}`, ...(LINE_RANGE.exec(name)?.slice(1) ?? [])];
}

/** Returns the `fragments` that match no element of the page. Fragments that a script may create are left out. */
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
