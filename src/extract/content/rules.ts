/**
 * Finds a page's main content by rules, in three steps: drop the parts that are marked as boilerplate, pick the element that holds
 * most of the remaining prose, and drop the lists of links around the prose inside it. No rule names a site.
 */

import { type Element, findAll, findFirst, isElement, words } from "../dom.ts";
import { dropBoilerplate, dropChildren, type Edits, isMain, namesOf } from "./boilerplate.ts";
import { type Weight, type Weights, weigh, weighAgain, weightOf } from "./weights.ts";

const CONTENT = /\b(entry|post|article|blog|story|markdown|docs?|rich|main|page) (content|body|text)\b|\bprose\b/;
const NEVER_LINK_LISTS = words("pre table dl p ul ol");

export interface RuledContent {
  root: Element;
  /** Of the whole page, and of what is left without its boilerplate. */
  all: Weights;
  withoutBoilerplate: Weights;
  edits: Edits;
}

/** It changes the tree. */
export function contentByRules(body: Element): RuledContent {
  const edits: Edits = [];
  const all = weigh(body);
  dropBoilerplate(body, all, weightOf(body, all), { isInContent: false, isInThread: false }, edits);
  const weights = weighAgain(body, all, edits);
  const root = contentRootOf(landmarkOf(body, weights), weights);
  dropLinkLists(root, weights, weightOf(root, weights), edits);
  return { root, all, withoutBoilerplate: weights, edits };
}

/** The element that the page marks as its main part, if that holds a fair share of the prose. */
function landmarkOf(body: Element, weights: Weights): Element {
  const { prose, text } = weightOf(body, weights);
  const byProse = (a: Element, b: Element): number => weightOf(b, weights).prose - weightOf(a, weights).prose;
  const [main] = findAll(body, isMain).sort(byProse);
  return main &&
    (weightOf(main, weights).prose >= 0.3 * prose || weightOf(main, weights).text >= 0.5 * text) &&
    weightOf(main, weights).text > 0
    ? main
    : body;
}

/** Descends for as long as one child holds nearly all the prose, or holds most of it and is named as the content. */
function contentRootOf(start: Element, weights: Weights): Element {
  let root = start;
  for (let at = start; ; ) {
    const [child] = at.children
      .filter(isElement)
      .sort((a, b) => weightOf(b, weights).prose - weightOf(a, weights).prose);
    if (child === undefined || /^(p|pre|ul|ol|dl|blockquote|h\d|li)$/.test(child.name)) return root;
    const [inner, outer] = [weightOf(child, weights), weightOf(root, weights)];
    const share = inner.prose / outer.prose;
    if (!(share >= 0.6)) return root;
    const isNamed =
      child.name === "article" || child.attribs.itemprop === "articleBody" || CONTENT.test(namesOf(child));
    const hasOwnProse = at.children.some(
      (other) =>
        other !== child &&
        isElement(other) &&
        /^(p|pre|ul|ol|dl|table|h[2-6])$/.test(other.name) &&
        weightOf(other, weights).text > 0,
    );
    if (hasOwnProse && !isNamed) return root;
    if (
      !/^(table|tbody|tr)$/.test(child.name) &&
      ((isNamed && inner.prose > 300) || (share >= 0.95 && outer.prose > 500 && !isMain(root)))
    )
      root = child;
    at = child;
  }
}

/** Where the content is itself a list of links, as on a contents page, nothing is dropped. */
function dropLinkLists(parent: Element, weights: Weights, main: Weight, edits: Edits): void {
  if (main.links > 0.5 * main.text) return;
  let dropped: Set<unknown> | undefined;
  for (const child of parent.children) {
    if (!isElement(child) || NEVER_LINK_LISTS.has(child.name)) continue;
    const { text, links } = weightOf(child, weights);
    const isBox = (child.name === "div" || child.name === "section") && links > 0.8 * text && text < 0.3 * main.text;
    if (isBox && !holdsContent(child) && !(isSection(child) && links < 400))
      dropped = (dropped ?? new Set()).add(child);
    else dropLinkLists(child, weights, main, edits);
  }
  if (dropped !== undefined) dropChildren(parent, dropped, edits);
}

function holdsContent(box: Element): boolean {
  return (
    /toctree|seealso|code/.test(namesOf(box)) ||
    findFirst(box, ({ name }) => /^(h1|code|table|dl)$/.test(name)) !== undefined
  );
}

/** One of a row of like sections, such as "See also", is content whatever it holds. */
function isSection(element: Element): boolean {
  return (
    /sect/.test(`${element.name}.${element.attribs.class}`) &&
    findFirst(element, ({ name }) => /^h\d$/.test(name)) !== undefined
  );
}
