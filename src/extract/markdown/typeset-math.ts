// Recovers TeX from a rendered formula that has no TeX source. KaTeX and MathJax output is first turned into MathML.
import { escapeHtml } from "../../documents/conversion.ts";
import { lazyModule } from "../../util/lazy.ts";
import { type AnyNode, type Element, findFirst, isElement, isText, rawText } from "../dom.ts";

const converter = lazyModule<typeof import("mathml-to-latex")>("mathml-to-latex");

const hasClass = ({ attribs }: Element, name: string): boolean => attribs.class?.split(" ").includes(name) ?? false;
const tag = (name: string, ...children: string[]): string => `<${name}>${children.join("")}</${name}>`;

/** Returns the TeX for a MathML, MathJax or KaTeX formula, or null if the element has no valid formula. */
export function texOfTypeset(element: Element): string | null {
  const katex = findFirst(element, (inner) => hasClass(inner, "katex-html"));
  const isMathml = element.name === "math" || element.name === "mjx-container";
  if (katex === undefined && !isMathml) return null;
  try {
    return converter().MathMLToLaTeX.convert(tag("math", katex ? fromKatex(katex) : fromMathml(element))) || null;
  } catch {
    // `convert` throws on malformed MathML, such as a fraction with only one child.
    return null;
  }
}

/** Converts MathML or MathJax output to plain MathML. For example, `<mjx-mfrac>` becomes `<mfrac>`. */
function fromMathml(node: AnyNode): string {
  if (isText(node)) return escapeHtml(node.data);
  if (!isElement(node) || node.name === "defs") return "";
  const { attribs } = node;
  const code = attribs["data-c"] ?? /\bmjx-c([\dA-F]{2,5})\b/.exec(attribs.class ?? "")?.[1];
  if (code !== undefined && rawText(node) === "") return `&#x${code};`;
  const name = (attribs["data-mml-node"] ?? node.name).replace(/^mjx-/, "");
  const parts = node.children.map(fromMathml);
  // These MathJax elements each wrap one argument, such as a numerator, as `mrow` does in MathML.
  if (/^(TeXAtom|texatom|num|den|box)$/.test(name)) return tag("mrow", ...parts);
  if (
    name === "surd" ||
    (name === "mo" && node.parent?.type === "tag" && node.parent.attribs["data-mml-node"] === "msqrt")
  )
    return "";
  if (!/^(m[a-z]+|semantics|annotation|none)$/.test(name) || name === "math") return parts.join("");
  const kept = ["open", "close", "separators", "mathvariant", "linethickness", "notation"].filter(
    (key) => key in attribs,
  );
  return `<${name}${kept.map((key) => ` ${key}="${escapeHtml(attribs[key] as string)}"`).join("")}>${parts.join("")}</${name}>`;
}

/** Converts KaTeX's HTML to MathML. KaTeX lists stacked parts, as in a fraction, from the bottom up. */
function fromKatex(node: AnyNode): string {
  if (isText(node)) {
    const text = node.data.replace(/[\s\u200b]/g, "");
    return text === "" ? "" : tag(/^[\d.,]+$/.test(text) ? "mn" : /^\p{L}/u.test(text) ? "mi" : "mo", escapeHtml(text));
  }
  if (!isElement(node) || node.name === "svg") return "";
  if (hasClass(node, "text")) return tag("mtext", escapeHtml(rawText(node).replaceAll("\u00a0", " ")));
  if (hasClass(node, "mfrac")) return tag("mfrac", ...rowsOf(node).map(fromKatexRow).reverse());
  if (hasClass(node, "mtable")) {
    const columns = node.children
      .filter(isElement)
      .map((column) => rowsOf(column).map(fromKatexRow))
      .filter(({ length }) => length > 0);
    return tag(
      "mtable",
      ...(columns[0] ?? []).map((_, row) => tag("mtr", ...columns.map((cells) => tag("mtd", cells[row] ?? "")))),
    );
  }
  if (hasClass(node, "op-limits")) {
    const rows = rowsOf(node);
    const at = rows.findIndex((row) => findFirst(row, (inner) => hasClass(inner, "sizing")) === undefined);
    return withScripts(fromKatexRow(rows[at]), rows[at - 1], rows[at + 1]);
  }
  const isPart =
    (name: string) =>
    (child: AnyNode): child is Element =>
      isElement(child) && hasClass(child, name);
  const [scripts, index] = [node.children.find(isPart("msupsub")), node.children.find(isPart("root"))];
  const base = tag("mrow", ...node.children.filter((child) => child !== scripts && child !== index).map(fromKatex));
  if (hasClass(node, "sqrt")) return index ? tag("mroot", base, fromKatex(index)) : tag("msqrt", base);
  if (scripts === undefined) return base === "<mrow></mrow>" ? "" : base;
  const [lower, upper] = rowsOf(scripts);
  // KaTeX adds "vlist-t2" to a stack that extends below the baseline, which only happens with a subscript.
  const hasSubscript = findFirst(scripts, (inner) => hasClass(inner, "vlist-t"))?.attribs.class?.includes("vlist-t2");
  return hasSubscript ? withScripts(base, lower, upper) : withScripts(base, undefined, lower);
}

function rowsOf(stack: Element): Element[] {
  const list = findFirst(stack, (inner) => hasClass(inner, "vlist"));
  return list?.children.filter(isElement).filter((row) => /[^\s\u200b]/.test(rawText(row))) ?? [];
}

function fromKatexRow(row: Element | undefined): string {
  return row === undefined ? "<mrow/>" : tag("mrow", fromKatex(row));
}

function withScripts(base: string, lower: Element | undefined, upper: Element | undefined): string {
  const scripts = [lower, upper].flatMap((row) => (row === undefined ? [] : fromKatexRow(row)));
  return tag(lower && upper ? "msubsup" : lower ? "msub" : upper ? "msup" : "mrow", base, ...scripts);
}
