export interface CssReference {
  href: string;
  kind: "style" | "font" | "image";
}

/** Matches a comment, a string, an unquoted `url()`, an at-rule, a function's opening, or punctuation. */
const TOKEN =
  /\/\*[\s\S]*?(?:\*\/|$)|"((?:[^"\\\n]|\\[\s\S])*)"?|'((?:[^'\\\n]|\\[\s\S])*)'?|url\(\s*((?:[^\s"'()\\]|\\[\s\S])+)|(@[\w-]+|(?:url|image-set)?\(|[);{}])/gi;
const ESCAPE = /\\(?:([\da-f]{1,6})\s?|\n|([\s\S]))/gi;
/** Matches long data URLs. They are removed before tokenizing, since a token of several megabytes is slow to match. */
const INLINE_DATA = /data:[^\s"'()]{256,}/gi;

/** Returns the files that a style sheet or a `style` attribute refers to (CSS Syntax Level 3 §4). */
export function parseCssReferences(css: string): CssReference[] {
  const references: CssReference[] = [];
  const functions: string[] = [];
  let [atRule, isInFontFace] = ["", false];
  for (const [, double, single, bare, mark] of css.replace(INLINE_DATA, "data:").matchAll(TOKEN)) {
    const word = mark?.toLowerCase();
    if (bare !== undefined) functions.push("url(");
    else if (word === ")") functions.pop();
    else if (word?.endsWith("(")) functions.push(word);
    else if (word?.startsWith("@")) atRule = word;
    else if (word !== undefined) {
      if (word !== ";") isInFontFace = word === "{" && atRule === "@font-face";
      [atRule, functions.length] = ["", 0];
    }
    const href = (double ?? single ?? bare)?.replace(ESCAPE, unescapeCss).trim();
    const inner = functions.at(-1);
    const isAddress = inner === undefined ? atRule === "@import" : inner !== "(";
    if (!href || !isAddress || href.startsWith("#") || /^@(namespace|supports|(-moz-)?document)$/.test(atRule))
      continue;
    const isFont = isInFontFace || /\.(woff2?|[ot]tf|eot)([?#]|$)/i.test(href);
    references.push({ href, kind: atRule === "@import" ? "style" : isFont ? "font" : "image" });
  }
  return references;
}

function unescapeCss(_escape: string, hex: string | undefined, character = ""): string {
  return hex === undefined ? character : String.fromCodePoint(Math.min(Number.parseInt(hex, 16), 0x10ffff));
}
