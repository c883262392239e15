// Computes the automatic numbers of a document's paragraphs (ECMA-376 part 1, §17.9).
import { letters, roman } from "../../util/numerals.ts";
import { allNamed, childAt, childrenOf, parseXml, valueAt, type XmlElement } from "./xml.ts";

const MAX_STYLE_DEPTH = 20;

export interface Label {
  /** The label as Word shows it, such as "2.1" or "Article II". */
  text: string;
  /** The number in a plain label such as "3." or "3)". It is null for any other label, such as "2.1". */
  number: number | null;
}

export class Numbering {
  readonly #lists: Map<string | undefined, XmlElement>;
  readonly #definitions: Map<string | undefined, XmlElement>;
  readonly #styles: Map<string | undefined, XmlElement>;
  /** The current item number at each nesting level. Lists that share a `w:abstractNum` definition count together. */
  readonly #counters = new Map<XmlElement, number[]>();
  readonly #begun = new Set<string>();

  constructor(numberingXml: string, stylesXml: string) {
    const [numbering, styles] = [parseXml(numberingXml), parseXml(stylesXml)];
    const by = (key: string, elements: XmlElement[]): Map<string | undefined, XmlElement> =>
      new Map(elements.map((element) => [element.attribs[key] ?? "", element]));
    this.#lists = by("w:numId", allNamed(numbering, "w:num"));
    this.#definitions = by("w:abstractNumId", allNamed(numbering, "w:abstractNum"));
    this.#styles = by("w:styleId", allNamed(styles, "w:style"));
  }

  /** Returns the paragraph's label, or null if it is not numbered. Call this for each paragraph in order. */
  next(paragraph: XmlElement): Label | null {
    const listId = this.#property(paragraph, "w:numId");
    const list = this.#lists.get(listId);
    const definition = this.#definitions.get(valueAt(list, "w:abstractNumId"));
    const depth = Number(this.#property(paragraph, "w:ilvl") ?? 0);
    if (definition === undefined || !(depth >= 0 && depth < 9)) return null;
    const atDepth = (parent: XmlElement | undefined, at: number): XmlElement | undefined =>
      childrenOf(parent).find(({ attribs }) => attribs["w:ilvl"] === String(at));
    const levelAt = (at: number): XmlElement | undefined =>
      childAt(atDepth(list, at), "w:lvl") ?? atDepth(definition, at);
    const startAt = (at: number): number => Number(valueAt(levelAt(at), "w:start") ?? 1);

    const counters = this.#counters.get(definition) ?? [];
    this.#counters.set(definition, counters);
    const restart = this.#begun.has(`${listId} ${depth}`)
      ? undefined
      : valueAt(atDepth(list, depth), "w:startOverride");
    this.#begun.add(`${listId} ${depth}`);
    for (let at = 0; at < depth; at++) counters[at] ??= startAt(at);
    const number = restart === undefined ? (counters[depth] ?? startAt(depth) - 1) + 1 : Number(restart);
    counters.splice(depth, Infinity, number);

    const [format, pattern = `%${depth + 1}.`] = ["w:numFmt", "w:lvlText"].map((name) => valueAt(levelAt(depth), name));
    if (format === "bullet" || levelAt(depth) === undefined) return null;
    const isLegal = childAt(levelAt(depth), "w:isLgl") !== undefined;
    const text = pattern.replace(/%([1-9])/g, (_, place) =>
      formatted(
        counters[place - 1] ?? startAt(place - 1),
        isLegal ? "decimal" : valueAt(levelAt(place - 1), "w:numFmt"),
      ),
    );
    return text.trim() === "" ? null : { text, number: /^\d+[.)]$/.test(text) ? number : null };
  }

  /** Looks a numbering property up on the paragraph, then on its style, then on that style's base styles. */
  #property(paragraph: XmlElement, name: string): string | undefined {
    let value = valueAt(paragraph, "w:pPr", "w:numPr", name);
    let style = this.#styles.get(valueAt(paragraph, "w:pPr", "w:pStyle"));
    for (let steps = 0; value === undefined && style !== undefined && steps < MAX_STYLE_DEPTH; steps++) {
      value = valueAt(style, "w:pPr", "w:numPr", name);
      style = this.#styles.get(valueAt(style, "w:basedOn"));
    }
    return value;
  }
}

function formatted(number: number, format = "decimal"): string {
  if (format === "none") return "";
  if (format === "decimalZero") return String(number).padStart(2, "0");
  if (!/^(upper|lower)(Roman|Letter)$/.test(format) || !(number >= 1 && number <= 3999)) return String(number);
  // After "z" Word goes on with "aa", "bb" and so on.
  const text = format.endsWith("Roman")
    ? roman(number)
    : letters(((number - 1) % 26) + 1).repeat(Math.ceil(number / 26));
  return format.startsWith("upper") ? text.toUpperCase() : text;
}
