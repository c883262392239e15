import { type AnyNode, BLOCKS, type Element, findAll, findFirst, isElement, isText, named, rawText } from "../dom.ts";

const GUTTER =
  /(^|[\s_-])(linenos?|linenodiv|linenum(ber)?s?|gutter|line-?numbers?(-(rows|wrapper))?|lnt?|ln-numbers|blob-num|select-none)(\s|$)/i;
/** Matches the class of an element that holds one line of code. Prism's "token line" marks only part of a line. */
const LINE = /^(?!token )(.*\s)?(line|code-line|token-line|ec-line|cm-line)(\s|$)/;
const ADDED = /(^|[\s_-])(ins|inserted|add|added|addition)(-line)?(\s|$)/;
const REMOVED = /(^|[\s_-])(del|deleted|remove|removed|deletion)(-line)?(\s|$)/;
const LANGUAGE = /(?:^|\s)(?:language-|lang-|highlight-source-|highlight-|src-|brush:\s*|sourceCode\s+)([\w+#-]+)/i;
/** Matches a class that is just a language's name, as some syntax highlighters write it. */
const BARE_LANGUAGE =
  /(?:^|\s)(bash|sh|c|cpp|csharp|css|diff|go|html|ini|java|javascript|js|json|mermaid|perl|php|python|ruby|rust|sql|toml|ts|typescript|xml|yaml)(?:\s|$)/;
const NO_LANGUAGE = /^(default|none|text|plain|plaintext|nohighlight|undefined|wrap|wrapper|container)$/;
const MAX_STEPS_UP = 3;

export interface Code {
  text: string;
  language: string;
  title: string;
}

/** Returns true if the element holds the line numbers of a code listing. */
export function isGutter(element: Element): boolean {
  const { class: classes = "", style = "", href = "", id } = element.attribs;
  const isMarked =
    GUTTER.test(classes) ||
    /user-select\s*:\s*none/.test(style) ||
    element.attribs["aria-hidden"] === "true" ||
    (id !== undefined && href === `#${id}`);
  return isMarked && /^[\d\s]*$/.test(rawText(element));
}

export function isCode(element: Element): boolean {
  const { name, attribs } = element;
  if (name === "pre") return true;
  if (name === "div") return attribs.class?.split(" ").includes("mermaid") ?? false;
  const firstCell = name === "table" ? findFirst(element, named("td")) : undefined;
  if (firstCell === undefined) return false;
  // A table with line numbers in one `pre` and code in another is a code listing.
  if (/^\s*\d+\n[\d\s]*$/.test(rawText(firstCell)) && findAll(element, named("pre")).length === 2) return true;
  return GUTTER.test(firstCell.attribs.class ?? "") && isGutter(firstCell);
}

export function codeIn(element: Element): Code {
  const isTable = element.name === "table";
  const listings = isTable ? findAll(element, named("pre")).filter((pre) => /[^\d\s]/.test(rawText(pre))) : [];
  const body = listings.length === 1 ? (listings[0] as Element) : element;
  const text = new LineReader(body).text
    .replaceAll("\u00a0", " ")
    .replace(/\r\n?|[\u2028\u2029]/g, "\n")
    .replace(/[\0-\x08\x0b-\x1f\x7f-\x9f]/g, "")
    .replace(/^\s*\n/, "")
    .trimEnd();
  const holders = [findFirst(body, named("code")), body];
  for (let at = element, steps = 0; steps <= MAX_STEPS_UP; steps++) {
    holders.push(at);
    if (at.parent !== null && isElement(at.parent)) at = at.parent;
  }
  const head = isTable && body !== element ? findFirst(element, named("th")) : undefined;
  const stated = holders.slice(0, 4).map((holder) => holder?.attribs["data-title"] ?? holder?.attribs["data-filename"]);
  return { text, language: languageOf(holders), title: head ? rawText(head) : (stated.find(Boolean) ?? "") };
}

/** Reads highlighted code as plain text. Its lines may end with "\n" or `br`, or each be a separate element. */
class LineReader {
  text = "";
  #isAtLineStart = true;
  /** The "+ " or "- " of a diff line, waiting to be written before the line's first text. */
  #sign = "";
  /** True just after the element for a line has ended. A "\n" that follows is then skipped. */
  #hasEndedLine = false;

  constructor(root: Element) {
    for (const child of root.children) this.#read(child);
  }

  #read(node: AnyNode): void {
    if (isText(node)) this.#write(node.data);
    if (!isElement(node) || isGutter(node)) return;
    const { name, attribs, children } = node;
    if (name === "br") this.#write("\n");
    const classes = attribs.class ?? "";
    const isLine = (BLOCKS.has(name) && name !== "td") || LINE.test(classes);
    if (isLine && !this.#isAtLineStart) this.#write("\n");
    const start = this.text.length;
    if (isLine) this.#hasEndedLine = false;
    if (this.#isAtLineStart) this.#sign ||= signOf(node, `${name} ${classes} ${attribs["data-diff"] ?? ""}`, isLine);
    for (const child of children) this.#read(child);
    if (!isLine || (this.#isAtLineStart && this.text.length > start)) return;
    this.#write("\n");
    this.#hasEndedLine = true;
  }

  #write(text: string): void {
    if (text === "") return;
    this.text += this.#sign;
    this.#sign = "";
    this.text += this.#hasEndedLine && text.startsWith("\n") ? text.slice(1) : text;
    this.#hasEndedLine = false;
    this.#isAtLineStart = text.endsWith("\n");
  }
}

/** Returns "+ " or "- " for a diff line that is marked as added or removed only by its colour. */
function signOf(element: Element, names: string, isLine: boolean): string {
  if (!isLine && element.name !== "ins" && element.name !== "del") return "";
  const sign = ADDED.test(names) ? "+" : REMOVED.test(names) ? "-" : "";
  return sign === "" || /^[\d\s]*[-+]( |$)/.test(rawText(element)) || rawText(element).startsWith(sign)
    ? ""
    : `${sign} `;
}

/** Returns a code block's language, from the first element in `holders` that names one, as in class="language-js". */
function languageOf(holders: ReadonlyArray<Element | undefined>): string {
  for (const [index, holder] of holders.entries()) {
    if (holder === undefined) continue;
    const { attribs } = holder;
    const language =
      attribs["data-language"] ??
      attribs["data-lang"] ??
      LANGUAGE.exec(attribs.class ?? "")?.[1] ??
      (index < 2 ? (attribs.lang ?? BARE_LANGUAGE.exec(attribs.class ?? "")?.[1]) : undefined);
    if (language !== undefined)
      return /^[\w+#-]+$/.test(language) && !NO_LANGUAGE.test(language) ? language.toLowerCase() : "";
  }
  return "";
}
