/**
 * Finds a page's main content. Rules decide first, and that is final for reference pages and indexes, where short lines and
 * links are content too. On other pages a fitted model then judges each passage, with the rules' verdict as evidence.
 */
import { type ChildNode, type Element, findAll, findFirst, HEADINGS, isElement, named } from "../dom.ts";
import { likelihoods } from "./model.ts";
import { boxOf, type Passage, type PassageTree, passagesOf } from "./passages.ts";
import { contentByRules, type RuledContent } from "./rules.ts";
import { weightOf } from "./weights.ts";

/** A page with less text gives the model too little to compare. */
const LEAST_TEXT = 1000;
/** A page with more elements is a table or an index. The model was fitted to no such page, and would nearly double its memory. */
const MOST_ELEMENTS = 200_000;
/** It is under a half because losing a passage is worse than keeping one too many. */
const LEAST_LIKELIHOOD = 0.4;
/** Where the model finds less content than this, it has not understood the page, and the rules decide. */
const LEAST_CONTENT = 100;
/** These are kept or dropped whole. */
const UNITS = /^(ul|ol|dl|table|pre|blockquote)$/;

/** It changes the tree. */
export function mainContentOf(body: Element): Element {
  const ruled = contentByRules(body);
  const title = findFirst(ruled.root, named("h1")) ?? findAll(body, named("h1")).at(-1);
  if (!needsModel(body, ruled)) return withTitle(ruled.root, title);
  const tree = passagesOf(body, ruled);
  keepOnly(body, tree, keptPassages(tree, title));
  return body;
}

function needsModel(body: Element, { root, all, withoutBoilerplate }: RuledContent): boolean {
  if (all.length > MOST_ELEMENTS) return false;
  const { text, links } = weightOf(root, withoutBoilerplate);
  if (weightOf(body, all).text < LEAST_TEXT || (links > 0.7 * text && text > 0.7 * weightOf(body, all).text))
    return false;
  const marks = findAll(root, ({ name }) => name === "pre" || name === "code" || name === "time");
  const times = marks.filter(named("time")).length;
  // A thread quotes code too, and has a time on each of its posts.
  return marks.length - times < 3 + text / 2000 || times >= 3;
}

/** The headline often stands above the element that holds the text. */
function withTitle(root: Element, title: Element | undefined): Element {
  if (title !== undefined && findFirst(root, named("h1")) === undefined) root.children = [title, ...root.children];
  return root;
}

function keptPassages(tree: PassageTree, title: Element | undefined): Set<Element> {
  const { passages } = tree;
  const margins = likelihoods(tree).map((likelihood) => likelihood - LEAST_LIKELIHOOD);
  const totals = new Map<Element, number>();
  const units = passages.map((passage, index) => {
    const unit = unitOf(passage, tree);
    totals.set(unit, (totals.get(unit) ?? 0) + (margins[index] as number) * passage.length);
    return unit;
  });
  const isKept = units.map((unit) => (totals.get(unit) as number) > 0);
  const withKeptText = new Set(
    passages.flatMap(({ element }, index) => (isKept[index] ? [element.parent, element] : [])),
  );
  for (let index = passages.length - 1; index >= 0; index--) {
    const { element, isKeptByRules, linkLength } = passages[index] as Passage;
    // A heading goes with what it introduces, and code or a plain paragraph with the text around it.
    if (HEADINGS.has(element.name)) isKept[index] ||= isKeptByRules && isKept[index + 1] === true;
    else if (element.name === "pre") isKept[index] ||= isKeptByRules;
    else if (element.name === "p" || element.name === "div")
      isKept[index] ||= isKeptByRules && linkLength === 0 && withKeptText.has(element.parent);
  }
  const isLost = passages.reduce((sum, { length }, index) => sum + (isKept[index] ? length : 0), 0) < LEAST_CONTENT;
  const kept = passages.filter(({ isKeptByRules }, index) => (isLost ? isKeptByRules : isKept[index]));
  const inTitle = title === undefined ? [] : [title, ...findAll(title, () => true)];
  return new Set([...kept.map(({ element }) => element), ...inTitle]);
}

/** The small list or table that a passage is in, or else its own element. */
function unitOf({ element, box, length }: Passage, { pageLength }: PassageTree): Element {
  let unit = element;
  for (let at = box.parent; at !== null && at.weight.text <= Math.max(length, 0.2 * pageLength); at = at.parent)
    if (UNITS.test(at.element.name) && at.weight.text < 300 * at.passageCount && !at.hasHeading) unit = at.element;
  return unit;
}

/** Leaves the kept passages, and the pictures that the rules kept beside them. Says whether anything is left. */
function keepOnly(parent: Element, tree: PassageTree, kept: ReadonlySet<Element>, isTextKept = false): boolean {
  const keepsText = boxOf(parent, tree)?.passage ? kept.has(parent) : isTextKept;
  const children: ChildNode[] = [];
  let hasText = false;
  for (const child of parent.children) {
    const isBox = isElement(child) && boxOf(child, tree) !== undefined;
    let isLeft = true;
    if (isBox || (child.type === "text" && child.data.trim() !== "")) {
      isLeft = isBox ? keepOnly(child, tree, kept, keepsText) : keepsText;
      hasText ||= isLeft;
    } else if (isElement(child)) {
      isLeft = keepsText || tree.keptByRules.has(child);
    }
    if (isLeft || (isElement(child) && (child.name === "td" || child.name === "th"))) children.push(child);
  }
  if (children.length < parent.children.length) parent.children = children;
  return hasText;
}
