import { type AnyNode, BLOCKS, type Element, findAll, findFirst, isElement, isText, named } from "../dom.ts";
import { fenceFor } from "./marks.ts";

const GUTTER =
  /(^|[\s_-])(linenos?|linenodiv|gutter|line-?numbers?-(rows|wrapper)|line-?number|lnt?|ln-numbers|blob-num|syntax-highlighter-line-number)(\s|$)/i;
const LINE = /(^|\s)(line|code-line|token-line|ec-line|cm-line)(\s|$)/;
const LANGUAGE = /(?:^|\s)(?:language-|lang-|highlight-source-|highlight-|brush:\s*|sourceCode\s+)([\w+#-]+)/i;
/** Some highlighters use the language itself as a class name. */
const BARE_LANGUAGE =
  /(?:^|\s)(bash|sh|c|cpp|csharp|css|diff|go|html|ini|java|javascript|json|perl|php|python|ruby|rust|sql|xml|yaml)(?:\s|$)/;
const NO_LANGUAGE = /^(default|none|text|plain|plaintext|nohighlight|undefined|wrap|wrapper|container)$/;

function isGutter(element: Element): boolean {
  return GUTTER.test(element.attribs.class ?? "") && /^[\d\s]*$/.test(codeOf(element));
}

/** A table that only sets line numbers beside code. */
export function isCodeTable(table: Element): boolean {
  const firstCell = findFirst(table, named("td"));
  if (!firstCell) return false;
  return (
    isGutter(firstCell) || (/^\s*\d+\n[\d\s]*$/.test(codeOf(firstCell)) && findAll(table, named("pre")).length === 2)
  );
}

export function renderCode(element: Element, isPlain: boolean): string {
  const body =
    element.name === "table"
      ? (findAll(element, named("pre")).findLast((pre) => /[^\d\s]/.test(codeOf(pre))) ?? element)
      : element;
  const code = codeOf(body)
    .replaceAll("\u00a0", " ")
    .replace(/\r\n?|[\u2028\u2029]/g, "\n")
    .replace(/[\0-\x08\x0b-\x1f\x7f-\x9f]/g, "")
    .replace(/^\s*\n/, "")
    .trimEnd();
  if (isPlain || code === "") return code;
  const fence = fenceFor(code, 3);
  return `${fence}${languageOf(body)}\n${code}\n${fence}`;
}

/** Highlighters mark lines with line feeds, `br`, or an element each; any of them gives one line. */
function codeOf(root: Element): string {
  let code = "";
  let owesBreak = false;
  const write = (text: string): void => {
    code += owesBreak && !text.startsWith("\n") ? `\n${text}` : text;
    owesBreak = false;
  };
  let isAtLineStart = true;
  const read = (node: AnyNode): void => {
    const text = isText(node) ? node.data : isElement(node) && node.name === "br" ? "\n" : "";
    if (text !== "") {
      write(text);
      isAtLineStart = text.endsWith("\n");
    }
    if (!isElement(node) || (node !== root && isGutter(node))) return;
    const isLine =
      node !== root && node.name !== "td" && (BLOCKS.has(node.name) || LINE.test(node.attribs.class ?? ""));
    const lengthBefore = code.length;
    if (isLine && owesBreak && node.children.length === 0) write("\n");
    for (const child of node.children) read(child);
    if (isLine) owesBreak = !isAtLineStart || (code.length === lengthBefore && code !== "" && node.name !== "span");
  };
  read(root);
  return code;
}

function languageOf(pre: Element): string {
  const holders = [findFirst(pre, named("code")), pre, pre.parent, pre.parent?.parent, pre.parent?.parent?.parent];
  for (const holder of holders) {
    if (!holder || !isElement(holder)) continue;
    const { attribs } = holder;
    const language =
      attribs["data-language"] ??
      attribs["data-lang"] ??
      LANGUAGE.exec(attribs.class ?? "")?.[1] ??
      (holder === pre ? (attribs.lang ?? BARE_LANGUAGE.exec(attribs.class ?? "")?.[1]) : undefined);
    if (language !== undefined)
      return /^[\w+#-]+$/.test(language) && !NO_LANGUAGE.test(language) ? language.toLowerCase() : "";
  }
  return "";
}
