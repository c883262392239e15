// Finds a page's headline and content by its markup alone.
import { type Block, isHeadline, isMostlyLinks, proseLengthOf, type Reading } from "../blocks/blocks.ts";
import { hintsOf, isMain } from "../blocks/names.ts";
import type { Element } from "../dom.ts";
import { statesOffer } from "../offer-lines.ts";

export interface Ruling {
  /** The index of the block that is the page's headline, or -1. */
  headline: number;
  root: number;
  /** For each block, whether it is inside an element that looks like boilerplate, such as `class="sidebar"`. */
  isHinted: boolean[];
  /** For each block, whether `applyRules` counts it as content. */
  isKept: boolean[];
}

const MIN_SENTENCE_LENGTH = 60;

export function applyRules(reading: Reading): Ruling {
  const {
    tree,
    elements,
    page: { blocks },
  } = reading;
  const isHinted = hintedBlocks(reading);
  const prose = tree.sums((block, index) => (block.role === null && !isHinted[index] ? proseLengthOf(block) : 0));
  const root = rootOf(reading, prose);
  const isCandidate = (block: Block): boolean =>
    isHeadline(block) && block.role !== "navigation" && block.role !== "footer";
  const inRoot = blocks.findIndex((block, index) => isCandidate(block) && tree.holds(root, index));
  const headline =
    inRoot >= 0 ? inRoot : blocks.findLastIndex((block, index) => isCandidate(block) && index < tree.startOf(root));
  // Blocks between the headline and the main content element count too, since a summary is often placed there.
  const isInside = (block: Block, index: number): boolean =>
    block.role === null &&
    (tree.holds(root, index) ||
      (headline >= 0 && index > headline && index < tree.startOf(root) && !isMostlyLinks(block)));
  const isPlain = (block: Block, index: number): boolean => isInside(block, index) && !isHinted[index];
  const [first, last] = [blocks.findIndex(isPlain), blocks.findLastIndex(isPlain)];
  const isDeclared = root > 0 && (tree.regions[root]?.isLandmark || hintsOf(elements[root] as Element).isContent);
  const isKept = blocks.map((block, index) => {
    if (!isInside(block, index)) return false;
    const isAmongContent = (index > first && index < last) || (isDeclared && tree.holds(root, index));
    return !isHinted[index] || (isAmongContent && isSubstantial(block, elements));
  });
  return { headline, root, isHinted, isKept };
}

/** Returns true for a heading, a paragraph, code, a table or a price, and false for a stray label or a link. */
export function isSubstantial(block: Block, elements: readonly Element[]): boolean {
  const { kind, text, region } = block;
  if (isMostlyLinks(block) && kind !== "heading") return false;
  return (
    kind !== "paragraph" ||
    text.length >= MIN_SENTENCE_LENGTH ||
    /^(p|li|dd)$/.test(elements[region]?.name ?? "") ||
    statesOffer(text)
  );
}

function hintedBlocks({ tree, elements, page }: Reading): boolean[] {
  const prose = tree.sums(proseLengthOf);
  const essentials = tree.sums((block) =>
    Number(block.kind === "code" || (isHeadline(block) && !isMostlyLinks(block))),
  );
  const text = tree.sums((block) => block.text.length);
  const nonHeadings = tree.sums(({ kind }) => Number(kind !== "heading"));
  const isHinted: boolean[] = [];
  for (const [region, element] of elements.entries()) {
    // A wrapper around the content is not boilerplate, even if it has a class such as "content-sidebar-wrap".
    const holdsMost = prose(region) > 0.5 * prose(0) || nonHeadings(region) === nonHeadings(0);
    const isWrapper = holdsMost || essentials(region) > 0 || isMain(element);
    const { isBoilerplate, isComments } = hintsOf(element);
    const isSmallForm = element.name === "form" && text(region) < 0.5 * text(0);
    const isNamed = (isBoilerplate && !isComments) || isSmallForm || element.name === "footer";
    isHinted.push(
      isHinted[tree.parentOf(region)] === true || (isNamed && !isWrapper && !/^(h\d|td|tr)$/.test(element.name)),
    );
  }
  return page.blocks.map(({ region }) => isHinted[region] === true);
}

/** Finds the region with the main content. It starts at `main` or `body`, and follows the child with most prose. */
function rootOf({ tree, elements }: Reading, prose: (region: number) => number): number {
  const text = tree.sums((block) => (block.role === null ? block.text.length : 0));
  const [main = 0] = [...elements.keys()]
    .filter((region) => isMain(elements[region] as Element))
    .sort((a, b) => prose(b) - prose(a));
  let root = text(main) > 0 && (prose(main) >= 0.3 * prose(0) || text(main) >= 0.5 * text(0)) ? main : 0;
  for (let at = root; ; ) {
    const children = [...elements.keys()].filter((region) => tree.parentOf(region) === at);
    const child = children.reduce((best, other) => (prose(other) > prose(best) ? other : best), children[0] ?? 0);
    const element = elements[child] as Element;
    const share = prose(child) / prose(root);
    if (child === 0 || !(share >= 0.6) || /^(p|pre|ul|ol|dl|blockquote|h\d|li)$/.test(element.name)) return root;
    const isNamed =
      element.name === "article" || element.attribs.itemprop === "articleBody" || hintsOf(element).isContent;
    const others = children
      .filter((other) => other !== child && text(other) > 0)
      .map((other) => elements[other] as Element);
    // If `element` is one of several forum posts, the search stops, so that the content includes all of the posts.
    if (others.some((other) => isPostLike(other, element))) return root;
    if (!isNamed && others.some(({ name }) => /^(p|pre|ul|ol|dl|table|h[2-6])$/.test(name))) return root;
    const isWrapper = share >= 0.95 && prose(root) > 500 && !isMain(elements[root] as Element);
    if (!/^(table|tbody|tr)$/.test(element.name) && ((isNamed && prose(child) > 300) || isWrapper)) root = child;
    at = child;
  }
}

export function isPostLike(element: Element, other: Element): boolean {
  const [name = "", otherName] = [element, other].map(({ attribs }) => attribs.class?.split(" ")[0]);
  return name === otherName && /(post|message|reply|answer)$/i.test(name);
}
