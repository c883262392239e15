import { BLOCKS, type Element, isElement, isText } from "../dom.ts";

export interface Weight {
  /** Characters of text; of those, in links; and in passages that read as prose, code or data. */
  text: number;
  links: number;
  prose: number;
}

export type Weights = Map<Element, Weight>;

export function weightOf(element: Element, weights: Weights): Weight {
  return weights.get(element) ?? { text: 0, links: 0, prose: 0 };
}

export function weigh(root: Element): Weights {
  const weights: Weights = new Map();
  /** `passage` gathers the inline text of the nearest block. */
  const visit = (element: Element, passage: Weight, isInLink: boolean): Weight => {
    const { name } = element;
    const own = BLOCKS.has(name) ? { text: 0, links: 0, prose: 0 } : passage;
    const isLink = isInLink || (name === "a" && "href" in element.attribs);
    const total = { text: 0, links: 0, prose: 0 };
    for (const child of element.children) {
      if (isText(child)) {
        const length = textLengthOf(child.data);
        for (const weight of [own, total]) {
          weight.text += length;
          if (isLink) weight.links += length;
        }
      } else if (isElement(child)) {
        const inner = visit(child, own, isLink);
        total.text += inner.text;
        total.links += inner.links;
        total.prose += inner.prose;
      }
    }
    const plain = own.text - own.links;
    if (own !== passage) total.prose += plain >= 50 || /^(pre|td|th|dd|dt)$/.test(name) ? plain : plain / 4;
    weights.set(element, total);
    return total;
  };
  visit(root, { text: 0, links: 0, prose: 0 }, false);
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
