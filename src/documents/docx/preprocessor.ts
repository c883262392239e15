/**
 * Rewrites the DOCX markup that the mammoth library would drop or number wrongly. Content that mammoth cannot output,
 * such as an equation, is replaced by a text marker. `restore` later replaces each marker with HTML.
 */
import { escapeUTF8 } from "entities";
import { DomUtils } from "htmlparser2";
import { mathMlOf } from "./equations.ts";
import type { Numbering } from "./numbering.ts";
import { allNamed, childAt, childrenOf, parseXml, valueAt, type XmlElement } from "./xml.ts";

const WRAPPERS = ["w:fldSimple", "w:dir", "w:bdo", "w:customXml", "w:moveTo"];
/** Placeholders for equations and list numbers go between these two Unicode noncharacters, which real text lacks. */
const [OPEN, CLOSE] = ["\ufdd0", "\ufdd1"];
const MARKER = new RegExp(`${OPEN}(\\d+)${CLOSE}`, "g");
const ITEM_MARKER = new RegExp(`(<li>)?${OPEN}#(\\d+)${CLOSE}`, "g");

export class DocxPreprocessor {
  readonly #numbering: Numbering;
  readonly #equations: string[] = [];

  constructor(numbering: Numbering) {
    this.#numbering = numbering;
  }

  /** Rewrites one XML file of the DOCX archive. `relatedXml` returns another file's XML by its relationship id. */
  prepare(xml: string, relatedXml: (id: string) => string): string {
    const document = parseXml(xml.replace(/[\ufdd0\ufdd1]/g, ""));
    for (const moved of allNamed(document, "w:moveFrom")) DomUtils.removeElement(moved);
    for (const wrapper of WRAPPERS.flatMap((name) => allNamed(document, name))) replace(wrapper, childrenOf(wrapper));
    for (const ruby of allNamed(document, "w:ruby")) {
      const [base, reading] = ["w:rubyBase", "w:rt"].map((name) => DomUtils.textContent(childAt(ruby, name) ?? []));
      replace(ruby, childrenOf(runOf(reading ? `${base}(${reading})` : `${base}`)));
    }
    for (const equation of allNamed(document, "m:oMath"))
      replace(equation, [runOf(`${OPEN}${this.#equations.push(mathMlOf(equation)) - 1}${CLOSE}`)]);
    for (const display of allNamed(document, "m:oMathPara")) replace(display, childrenOf(display));
    for (const frame of allNamed(document, "w:framePr")) joinDropCap(frame);
    for (const diagram of allNamed(document, "dgm:relIds"))
      addDiagramText(diagram, relatedXml(diagram.attribs["r:dm"] ?? ""));
    for (const paragraph of allNamed(document, "w:p")) this.#number(paragraph);
    return DomUtils.getOuterHTML(document, { xmlMode: true, encodeEntities: "utf8" });
  }

  restore(html: string): string {
    return html
      .replace(ITEM_MARKER, (_, item, number) => (item ? `<li value="${number}">` : `${number}. `))
      .replace(MARKER, (_, index) => this.#equations[index] ?? "");
  }

  #number(paragraph: XmlElement): void {
    const properties = childAt(paragraph, "w:pPr");
    // `mc:Fallback` holds a second copy of a text box for older programs, so its paragraphs are not counted.
    const label = properties === undefined || isFallback(paragraph) ? null : this.#numbering.next(paragraph);
    if (properties === undefined || label === null) return;
    DomUtils.append(properties, runOf(label.number === null ? `${label.text} ` : `${OPEN}#${label.number}${CLOSE}`));
    if (label.number !== null || /^(heading|title)/i.test(valueAt(properties, "w:pStyle") ?? "")) return;
    // The paragraph's number is now in its text, so automatic numbering is turned off by setting `w:numId` to 0.
    const old = childAt(properties, "w:numPr");
    if (old !== undefined) DomUtils.removeElement(old);
    DomUtils.appendChild(properties, elementOf('<w:numPr><w:ilvl w:val="0"/><w:numId w:val="0"/></w:numPr>'));
  }
}

/** Moves a drop cap (a large first letter) into its paragraph. Word stores the letter as a separate paragraph. */
function joinDropCap(frame: XmlElement): void {
  const letter = /^(drop|margin)$/.test(frame.attribs["w:dropCap"] ?? "") ? paragraphAround(frame) : undefined;
  const rest = letter && DomUtils.nextElementSibling(letter);
  const start = childrenOf(rest ?? undefined).find(({ name }) => name !== "w:pPr");
  if (letter === undefined || rest?.name !== "w:p" || start === undefined) return;
  for (const run of allNamed(letter, "w:r")) DomUtils.prepend(start, run);
  DomUtils.removeElement(letter);
}

/** Inserts a SmartArt diagram's text, which Word stores in a separate file, after the diagram's paragraph. */
function addDiagramText(diagram: XmlElement, dataXml: string): void {
  const paragraph = paragraphAround(diagram);
  const texts = allNamed(parseXml(dataXml), "a:p").map((line) => DomUtils.textContent(allNamed(line, "a:t")));
  for (const text of paragraph === undefined ? [] : texts.filter(Boolean).reverse()) {
    const added = elementOf("<w:p/>");
    DomUtils.appendChild(added, runOf(text));
    DomUtils.append(paragraph as XmlElement, added);
  }
}

function paragraphAround({ parent }: XmlElement): XmlElement | undefined {
  if (parent?.type !== "tag") return undefined;
  return parent.name === "w:p" ? parent : paragraphAround(parent);
}

function isFallback({ name, parent }: XmlElement): boolean {
  return name === "mc:Fallback" || (parent?.type === "tag" && isFallback(parent as XmlElement));
}

function replace(element: XmlElement, replacements: readonly XmlElement[]): void {
  for (const replacement of replacements) DomUtils.prepend(element, replacement);
  DomUtils.removeElement(element);
}

function runOf(text: string): XmlElement {
  return elementOf(`<w:r><w:t xml:space="preserve">${escapeUTF8(text)}</w:t></w:r>`);
}

function elementOf(xml: string): XmlElement {
  return parseXml(xml).children[0] as XmlElement;
}
