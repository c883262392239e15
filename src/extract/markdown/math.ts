import { memoized } from "../../util/bounded-map.ts";
import { type Element, findFirst, lineOf, named, rawText } from "../dom.ts";
import { texOfTypeset } from "./typeset-math.ts";

const namesMath = memoized((classes) =>
  /(^|\s)(katex|katex-display|math|arithmatex|mwe-math-element)(\s|$)/.test(classes),
);

/** Recognizes MathML, KaTeX, MathJax, and the raw TeX that documentation tools emit for those libraries. */
export function isMath(element: Element): boolean {
  const { name, attribs } = element;
  if (name === "math" || name === "mjx-container") return true;
  if (name === "script") return attribs.type?.startsWith("math/tex") ?? false;
  if (attribs.class === undefined || !namesMath(attribs.class)) return false;
  // A section about mathematics may have the class "math" without being a formula.
  return (
    (name === "span" || name === "div") &&
    findFirst(element, (inner) => /^(h\d|p|ul|ol)$/.test(inner.name)) === undefined
  );
}

/** Returns the formula as TeX between dollar signs, using the page's own TeX source if there is one. */
export function renderMath(element: Element): string {
  const math = element.name === "math" ? element : findFirst(element, named("math"));
  const annotation = math && findFirst(math, ({ attribs }) => /tex$/i.test(attribs.encoding ?? ""));
  const source = annotation
    ? rawText(annotation)
    : (math?.attribs.alttext ?? findFirst(element, named("img"))?.attribs.alt);
  const written = (
    source ??
    (element.name === "script" ? rawText(element) : (texOfTypeset(math ?? element) ?? lineOf(math ?? element)))
  )
    .replace(/[\s\0-\x1f\x7f-\x9f]+/g, " ")
    // A space is added after "<" and inside "](", so that Markdown sees no tag or link. TeX ignores the space.
    .replace(/<(?=\S)|\](?=\()/g, "$& ")
    .replaceAll("`", "'")
    .trim();
  const isDisplay =
    element.name === "div" ||
    (math ?? element).attribs.display?.match(/block|true/) ||
    /display/.test(`${element.attribs.class} ${element.attribs.type}`) ||
    /^(\\\[|\$\$)/.test(written);
  const tex = written.replace(/^(\\[([]|\$\$?)(.*)(\\[)\]]|(?<!\$)\$\$?)$/, "$2").trim();
  return tex === "" ? "" : isDisplay ? `$$${tex}$$` : `$${tex}$`;
}
