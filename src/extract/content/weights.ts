import { BLOCKS, type ChildNode, type Element, isElement, isText, type ParentNode, words } from "../dom.ts";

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

/** The weights after children were removed from the `edited` elements. Blocks with no edit in them are not read again. */
export function weighAgain(root: Element, earlier: Weights, edited: Array<[Element, readonly ChildNode[]]>): Weights {
  const weights = earlier.slice();
  for (const [parent, children] of edited) {
    const kept = new Set(parent.children);
    for (const child of children) if (!kept.has(child)) forget(child, weights);
    for (let at: ParentNode | null = parent; at !== null && isElement(at); at = at.parent)
      weights[at.index] = undefined;
  }
  return weigh(root, weights);
}

function forget(node: ChildNode, weights: Weights): void {
  if (!isElement(node)) return;
  weights[node.index] = undefined;
  for (const child of node.children) forget(child, weights);
}

/** It adds to `weights`, and trusts those that a block already has. */
export function weigh(root: Element, weights: Weights = []): Weights {
  weighElement(root, false, { weights, plain: 0 });
  return weights;
}

interface Weighing {
  weights: Weights;
  /** The length of the nearest block's inline text so far, without its links. */
  plain: number;
}

function weighElement(element: Element, isInLink: boolean, state: Weighing): Weight {
  const { name, index } = element;
  const { weights, plain: outerPlain } = state;
  const isBlock = BLOCKS.has(name);
  const known = isBlock && index < weights.length ? weights[index] : undefined;
  if (known !== undefined) return known;
  const isLink = isInLink || (name === "a" && element.attribs.href !== undefined);
  const total = { text: 0, links: 0, prose: 0 };
  while (weights.length < index) weights.push(undefined);
  weights[index] = total;
  if (isBlock) state.plain = 0;
  for (const child of element.children) {
    if (isText(child)) {
      const length = textLengthOf(child.data);
      total.text += length;
      if (isLink) total.links += length;
      else state.plain += length;
    } else if (isElement(child)) {
      const inner = weighElement(child, isLink, state);
      total.text += inner.text;
      total.links += inner.links;
      total.prose += inner.prose;
    }
  }
  if (isBlock) {
    total.prose += state.plain >= 50 || ALWAYS_PROSE.has(name) ? state.plain : state.plain / 4;
    state.plain = outerPlain;
  }
  return total;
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
