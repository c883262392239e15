import { memoized } from "../../util/bounded-map.ts";
import { type Element, findFirst, lineOf, named, rawText } from "../dom.ts";

const namesMath = memoized((classes) =>
  /(^|\s)(katex|katex-display|math|arithmatex|mwe-math-element)(\s|$)/.test(classes),
);

/** MathML, KaTeX, MathJax, and the TeX that documentation tools leave for those to set. */
export function isMath({ name, attribs }: Element): boolean {
  if (name === "math" || name === "mjx-container") return true;
  if (name === "script") return attribs.type?.startsWith("math/tex") ?? false;
  return attribs.class !== undefined && namesMath(attribs.class) && name !== "section";
}

/** As TeX between dollar signs, or the bare text where the page has no TeX. */
export function renderMath(element: Element): string {
  const math = element.name === "math" ? element : findFirst(element, named("math"));
  const annotation = math && findFirst(math, ({ attribs }) => attribs.encoding === "application/x-tex");
  const source = annotation
    ? rawText(annotation)
    : (math?.attribs.alttext ?? findFirst(element, named("img"))?.attribs.alt);
  const written = (source ?? (element.name === "script" ? rawText(element) : lineOf(math ?? element)))
    .replace(/[\s\0-\x1f\x7f-\x9f]+/g, " ")
    // Spaces mean nothing to TeX, and keep a reader without maths from seeing a tag or a link.
    .replace(/<(?=\S)|\](?=\()/g, "$& ")
    .replaceAll("`", "'")
    .trim();
  const isDisplay =
    element.name === "div" ||
    math?.attribs.display === "block" ||
    /display/.test(`${element.attribs.class} ${element.attribs.type}`) ||
    /^(\\\[|\$\$)/.test(written);
  const tex = written.replace(/^(\\[([]|\$\$?)(.*)(\\[)\]]|(?<!\$)\$\$?)$/, "$2").trim();
  return tex === "" ? "" : isDisplay ? `$$${tex}$$` : `$${tex}$`;
}
