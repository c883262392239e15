import { BLOCKS, type Element, isElement, isText, words } from "../dom.ts";

export interface Weight {
  /** Characters of text; of those, in links; and in passages that read as prose, code or data. */
  text: number;
  links: number;
  prose: number;
}

/** At each element's `index`. An element that was not weighed has none. */
export type Weights = Array<Weight | undefined>;

const NO_WEIGHT: Readonly<Weight> = { text: 0, links: 0, prose: 0 };
const ALWAYS_PROSE = words("pre td th dd dt");

export function weightOf(element: Element, weights: Weights): Readonly<Weight> {
  return weights[element.index] ?? NO_WEIGHT;
}

export function weigh(root: Element): Weights {
  const weights: Weights = [];
  /** The length of the nearest block's inline text so far, without its links. */
  let plain = 0;
  const visit = (element: Element, isInLink: boolean): Weight => {
    const { name, index } = element;
    const isBlock = BLOCKS.has(name);
    const isLink = isInLink || (name === "a" && "href" in element.attribs);
    const outerPlain = plain;
    const total = { text: 0, links: 0, prose: 0 };
    while (weights.length < index) weights.push(undefined);
    weights[index] = total;
    if (isBlock) plain = 0;
    for (const child of element.children) {
      if (isText(child)) {
        const length = textLengthOf(child.data);
        total.text += length;
        if (isLink) total.links += length;
        else plain += length;
      } else if (isElement(child)) {
        const inner = visit(child, isLink);
        total.text += inner.text;
        total.links += inner.links;
        total.prose += inner.prose;
      }
    }
    if (isBlock) {
      total.prose += plain >= 50 || ALWAYS_PROSE.has(name) ? plain : plain / 4;
      plain = outerPlain;
    }
    return total;
  };
  visit(root, false);
  return weights;
}

/** The length once white space is collapsed. */
function textLengthOf(text: string): number {
  let length = 0;
  for (let index = 0, previous = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 0x20 || previous > 0x20) length++;
    previous = code;
  }
  return length;
}
