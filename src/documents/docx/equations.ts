// Writes Word's equations (ECMA-376 part 1, §22.1) as MathML.
import { escapeUTF8 } from "entities";
import { DomUtils } from "htmlparser2";
import { childAt, childrenOf, valueAt, type XmlElement } from "./xml.ts";

/** Maps a Word equation element to its MathML tag, followed by the child elements to write, in order. */
const LAYOUTS: Record<string, readonly [tag: string, ...parts: string[]]> = {
  "m:f": ["mfrac", "m:num", "m:den"],
  "m:sSup": ["msup", "m:e", "m:sup"],
  "m:sSub": ["msub", "m:e", "m:sub"],
  "m:sSubSup": ["msubsup", "m:e", "m:sub", "m:sup"],
  "m:limLow": ["munder", "m:e", "m:lim"],
  "m:limUpp": ["mover", "m:e", "m:lim"],
};

const tag = (name: string, ...content: string[]): string => `<${name}>${content.join("")}</${name}>`;
const operator = (sign: string): string => (sign === "" ? "" : tag("mo", escapeUTF8(sign)));

export function mathMlOf(equation: XmlElement): string {
  return tag("math", write(equation));
}

function write(element: XmlElement): string {
  const { name } = element;
  const part = (partName: string): string => tag("mrow", ...childrenOf(childAt(element, partName)).map(write));
  const has = (partName: string): boolean => DomUtils.textContent(childAt(element, partName) ?? []).trim() !== "";
  const setting = (key: string, fallback: string): string => valueAt(element, `${name}Pr`, key) ?? fallback;
  const entries = (parent = element): string[] =>
    childrenOf(parent).flatMap((child) => (child.name === "m:e" ? write(child) : []));
  const row = (cells: string[]): string => tag("mtr", ...cells.map((cell) => tag("mtd", cell)));
  const layout = Object.hasOwn(LAYOUTS, name) ? LAYOUTS[name] : undefined;
  if (layout !== undefined) return tag(layout[0], ...layout.slice(1).map(part));
  switch (name) {
    case "m:t":
    case "w:t":
      return tokensOf(DomUtils.textContent(element));
    case "m:rad":
      return has("m:deg") ? tag("mroot", part("m:e"), part("m:deg")) : tag("msqrt", part("m:e"));
    case "m:d":
      return (
        operator(setting("m:begChr", "(")) +
        entries().join(operator(setting("m:sepChr", "|"))) +
        operator(setting("m:endChr", ")"))
      );
    case "m:nary": {
      const limits = ["m:sub", "m:sup"].filter(has);
      const sign = operator(setting("m:chr", "∫"));
      const withLimits = tag(`m${limits.map((limit) => limit.slice(2)).join("")}`, sign, ...limits.map(part));
      return (limits.length === 0 ? sign : withLimits) + part("m:e");
    }
    case "m:acc":
      return tag("mover", part("m:e"), operator(setting("m:chr", "^")));
    case "m:bar":
      return tag("mover", part("m:e"), operator("¯"));
    case "m:m":
      return tag(
        "mtable",
        ...childrenOf(element).flatMap((child) => (child.name === "m:mr" ? row(entries(child)) : [])),
      );
    case "m:eqArr":
      return tag("mtable", ...entries().map((entry) => row([entry])));
    default:
      return name === "w:del" ? "" : childrenOf(element).map(write).join("");
  }
}

function tokensOf(text: string): string {
  return (text.match(/\d+(?:\.\d+)?|\p{L}+|\S/gu) ?? [])
    .map((token) => (/^\d/.test(token) ? tag("mn", token) : /\p{L}/u.test(token) ? tag("mi", token) : operator(token)))
    .join("");
}
