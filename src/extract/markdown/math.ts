import { memoized } from "../../util/bounded-map.ts";
import { type Element, findFirst, lineOf, named, rawText } from "../dom.ts";
import { texOfTypeset } from "./typeset-math.ts";

const namesMath = memoized((classes) =>
  /(^|\s)(katex|katex-display|math|arithmatex|mwe-math-element)(\s|$)/.test(classes),
);

/** MathML, KaTeX, MathJax, and the TeX that documentation tools leave for those to set. */
export function isMath(element: Element): boolean {
  const { name, attribs } = element;
  if (name === "math" || name === "mjx-container") return true;
  if (name === "script") return attribs.type?.startsWith("math/tex") ?? false;
  if (attribs.class === undefined || !namesMath(attribs.class)) return false;
  // A part of a page may be about maths, and be named after its subject.
  return (
    (name === "span" || name === "div") &&
    findFirst(element, (inner) => /^(h\d|p|ul|ol)$/.test(inner.name)) === undefined
  );
}

/** As TeX between dollar signs. The page's own TeX is used if it has any. */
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
    // Spaces mean nothing to TeX, and keep a reader without maths from seeing a tag or a link.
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
