// A page as a row of passages, each the inline text of one block, with what surrounds it.
import { BLOCKS, type Element, findAll, HEADINGS, isElement, named, rawText } from "../dom.ts";
import { isMain } from "./boilerplate.ts";
import type { RuledContent } from "./rules.ts";
import { type Weight, type Weights, weightOf } from "./weights.ts";

/** An element that has text. */
export interface Box {
  element: Element;
  parent: Box | null;
  weight: Weight;
  depth: number;
  /** The indexes of its first passage, and how many it has. */
  firstPassage: number;
  passageCount: number;
  hasHeading: boolean;
  /** Whether it or an element around it is one of these. */
  isInMain: boolean;
  isInArticle: boolean;
  isInFraming: boolean;
  /** How many of its siblings have the same tag and classes. */
  likeSiblings: number;
  /** Set for a block, whose inline text is a passage if it has any. */
  passage: Passage | null;
  /** The model's weights for its names, once they have been asked for. `around` includes the boxes around it. */
  scores: NameScores | null;
}

export interface NameScores {
  around: number;
  near: number;
}

export interface Passage {
  element: Element;
  box: Box;
  /** Its start, up to a few hundred characters; and its last character. */
  text: string;
  ending: string;
  /** Its first words, once they have been asked for. */
  words: string[] | null;
  length: number;
  linkLength: number;
  isBoilerplate: boolean;
  isKeptByRules: boolean;
}

export interface PassageTree {
  passages: Passage[];
  /** At each element's `index`. */
  boxes: Array<Box | undefined>;
  keptByRules: Set<Element>;
  pageLength: number;
  /** The title and descriptions in the page's head. */
  summary: string;
}

const TEXT_KEPT = 300;

/** It undoes the rules' changes to the tree. */
export function passagesOf(body: Element, { root, all, withoutBoilerplate, edits }: RuledContent): PassageTree {
  const keptByRules = new Set([root, ...findAll(root, () => true)]);
  for (const [parent, children] of edits.toReversed()) parent.children = children;
  const tree: PassageTree = {
    passages: [],
    boxes: [],
    keptByRules,
    pageLength: weightOf(body, all).text,
    summary: summaryOf(body),
  };

  new PassageReader(tree, all, withoutBoilerplate).visit(body, null, 1, null, false);
  return tree;
}

class PassageReader {
  readonly #tree: PassageTree;
  readonly #all: Weights;
  readonly #withoutBoilerplate: Weights;

  constructor(tree: PassageTree, all: Weights, withoutBoilerplate: Weights) {
    this.#tree = tree;
    this.#all = all;
    this.#withoutBoilerplate = withoutBoilerplate;
  }

  visit(element: Element, parent: Box | null, likeSiblings: number, outer: Passage | null, isInLink: boolean): void {
    const { name } = element;
    const { passages, boxes } = this.#tree;
    const box: Box = {
      element,
      parent,
      likeSiblings,
      weight: weightOf(element, this.#all),
      depth: (parent?.depth ?? 0) + 1,
      firstPassage: passages.length,
      passageCount: 0,
      hasHeading: HEADINGS.has(name),
      isInMain: parent?.isInMain || isMain(element),
      isInArticle: parent?.isInArticle || name === "article",
      isInFraming: parent?.isInFraming || name === "nav" || name === "footer" || name === "aside",
      passage: null,
      scores: null,
    };
    while (boxes.length < element.index) boxes.push(undefined);
    boxes[element.index] = box;
    if (outer === null || BLOCKS.has(name)) box.passage = this.#emptyPassage(box);
    const owner = box.passage ?? (outer as Passage);
    const isLink = isInLink || (name === "a" && element.attribs.href !== undefined);
    const kinds = kindsAmong(element);
    for (const child of element.children) {
      if (child.type === "text") this.#addText(owner, child.data, isLink);
      else if (isElement(child) && weightOf(child, this.#all).text > 0)
        this.visit(child, box, kinds?.get(kindOf(child)) ?? 1, owner, isLink);
    }
    box.passageCount = passages.length - box.firstPassage;
    if (parent !== null && box.hasHeading) parent.hasHeading = true;
  }

  #emptyPassage(box: Box): Passage {
    const { element } = box;
    return {
      element,
      box,
      text: "",
      ending: "",
      words: null,
      length: 0,
      linkLength: 0,
      isBoilerplate: this.#withoutBoilerplate[element.index] === undefined,
      isKeptByRules: this.#tree.keptByRules.has(element),
    };
  }

  #addText(owner: Passage, data: string, isInLink: boolean): void {
    const text = data.trim();
    if (text === "") return;
    if (owner.length === 0) this.#tree.passages.push(owner);
    if (owner.text.length < TEXT_KEPT) owner.text += `${text.slice(0, TEXT_KEPT)} `;
    owner.ending = text.at(-1) as string;
    owner.length += text.length + 1;
    if (isInLink) owner.linkLength += text.length + 1;
  }
}

export function boxOf({ index }: Element, { boxes }: PassageTree): Box | undefined {
  return index < boxes.length ? boxes[index] : undefined;
}

function kindOf({ name, attribs }: Element): string {
  return name + (attribs.class?.slice(0, 12) ?? "");
}

function kindsAmong({ children }: Element): Map<string, number> | null {
  if (children.length < 3) return null;
  const counts = new Map<string, number>();
  for (const child of children) if (isElement(child)) counts.set(kindOf(child), (counts.get(kindOf(child)) ?? 0) + 1);
  return counts;
}

function summaryOf(body: Element): string {
  const head = body.parent?.children.filter(isElement).find(named("head"));
  const textOf = (element: Element): string => {
    const { name, property, content = "" } = element.attribs;
    if (element.name === "title") return rawText(element);
    return /^(og:|twitter:)?description$/i.test(name ?? property ?? "") ? content : "";
  };
  return head?.children.filter(isElement).map(textOf).join(" ") ?? "";
}
