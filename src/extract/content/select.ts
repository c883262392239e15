/**
 * Decides which of a page's blocks are content, by comparing the page with the site's other pages. Losing a heading or
 * a price is worse than keeping some clutter. So a block is omitted only if the page's structure marks it as something
 * else, such as a menu, or if other pages repeat it.
 */
import {
  type Block,
  isHeadline,
  isLabel,
  isMostlyLinks,
  levelOf,
  type PageBlocks,
  type Region,
  RegionTree,
} from "../blocks/blocks.ts";
import { statesOffer } from "../offer-lines.ts";
import { MIN_REPEATS, type Template } from "./template.ts";

/** Why a block is omitted. "outside" is outside the main content, and "unlikely" is text that looks like clutter. */
export type Omission = "template" | "navigation" | "control" | "comment" | "outside" | "unlikely";

/** A block counts as repeated if this fraction of pages has it. `inside` applies to blocks in the main content. */
const REPEATED_SHARE = { outside: 0.5, inside: 0.7 };
/** The main content element must contain at least this fraction of the page's unique text. */
const ROOT_SHARE = 0.9;
/** An element other than `main` or `article` needs this many characters of unique text to be the main content. */
const MIN_ROOT_LENGTH = 200;
/** Text of up to this many characters is treated as a short label or value, such as "Parameters" or "None". */
const MAX_LABEL_LENGTH = 30;
const MIN_SENTENCE_LENGTH = 80;

/** Returns true if a block belongs to this page itself, and is not site-wide text, navigation or a form control. */
export function isOwn(omission: Omission | null | undefined): boolean {
  return omission !== "template" && omission !== "navigation" && omission !== "control";
}

export function contentOf(page: PageBlocks, template: Template | null): Block[] {
  const omissions = omissionsOf(page, template);
  return page.blocks.filter((_, index) => omissions[index] === null);
}

/** Returns the reason for omitting each block, or null for a block that is content. */
export function omissionsOf(page: PageBlocks, template: Template | null): Array<Omission | null> {
  if (page.isDocument) return page.blocks.map(() => null);
  return (template && new SiteView(page, template).omissions()) ?? page.blocks.map(omissionAlone);
}

function omissionAlone({ role, isLikelyContent }: Block): Omission | null {
  if (isLikelyContent) return null;
  // Headers and footers are assumed to be part of the site's template, since they are usually the same on every page.
  if (role === "header" || role === "footer") return "template";
  return role === "aside" ? "outside" : (role ?? "unlikely");
}

function structuralOmission({ role }: Block): Omission | null {
  return role === "navigation" || role === "control" || role === "comment" ? role : null;
}

class SiteView {
  readonly #blocks: readonly Block[];
  readonly #tree: RegionTree;
  readonly #template: Template;
  readonly #counts: number[];

  constructor(page: PageBlocks, template: Template) {
    this.#blocks = page.blocks;
    this.#tree = new RegionTree(page);
    this.#template = template;
    this.#counts = page.blocks.map((block) => template.pagesWithBlock(block, page));
  }

  /** Returns the reason for omitting each block. Returns null if all of the page's text, or none, is on other pages. */
  omissions(): Array<Omission | null> | null {
    const [blocks, tree] = [this.#blocks, this.#tree];
    const isUnrepeated = blocks.map(
      (block, index) => !structuralOmission(block) && !this.#isRepeatedIn(block.region, index, REPEATED_SHARE.outside),
    );
    // On a site with few pages, `isOwnText` ignores headings, so the page needs some other text that is unique to it.
    const isSmall = this.#template.pagesWithPlace(tree.regions[0] as Region) < 2 * MIN_REPEATS;
    const isOwnText = (block: Block, index: number): boolean =>
      isUnrepeated[index] === true && block.role === null && block.text !== "" && !(isSmall && isLabel(block));
    if (this.#counts.every((count) => count === 0) || !blocks.some(isOwnText)) return null;
    const ownLength = tree.sums((block, index) =>
      isUnrepeated[index] && block.role === null && !isMostlyLinks(block) ? block.text.length : 0,
    );
    const ownHeadingAt = (marks: string): number =>
      blocks.findIndex(
        ({ kind, markdown, role }, index) =>
          isUnrepeated[index] && kind === "heading" && markdown.startsWith(marks) && (marks === "# " || role === null),
      );
    // The headline is the first `h1` that is unique to this page, or else the first such `h2`.
    const headline = ownHeadingAt("# ") >= 0 ? ownHeadingAt("# ") : ownHeadingAt("## ");
    const root = this.#rootOf(ownLength, headline);
    const hasRoot = ownLength(root) >= MIN_ROOT_LENGTH || tree.regions[root]?.isLandmark === true;
    const isInside = (index: number): boolean => blocks[index]?.role === null && (!hasRoot || tree.holds(root, index));
    const isRepeated = (index: number): boolean =>
      this.#isRepeatedIn(hasRoot ? root : 0, index, isInside(index) ? REPEATED_SHARE.inside : REPEATED_SHARE.outside);
    const isOwnInside = (_: Block, index: number): boolean => isInside(index) && !isRepeated(index);
    const [first, last] = [blocks.findIndex(isOwnInside), blocks.findLastIndex(isOwnInside)];
    const isSideMenu = this.#sideMenuTest(root);
    const omissions = blocks.map((block, index): Omission | null => {
      const structural = structuralOmission(block);
      if (structural !== null) return structural;
      if (!isInside(index)) return this.#omissionOutside(index, isUnrepeated[index] === true, isSideMenu, headline);
      if (isRepeated(index)) return belongsToContent(block, tree, index > first && index < last) ? null : "template";
      const isSharedLink =
        isMostlyLinks(block) && (this.#counts[index] as number) > 0 && (!hasRoot || index < headline);
      return isSharedLink ? "navigation" : null;
    });
    // A repeated label, such as "Parameters", is kept only if the text below it is kept.
    for (let index = blocks.length - 2; index >= 0; index--) {
      const [block, next] = [blocks[index] as Block, blocks[index + 1] as Block];
      if (!isLabel(block) || isHeadline(block) || !isInside(index) || !isRepeated(index)) continue;
      const startsSection = next.kind !== "heading" || (block.kind === "heading" && levelOf(next) > levelOf(block));
      omissions[index] = omissions[index + 1] === null && startsSection ? null : "template";
    }
    return omissions;
  }

  /**
   * Returns true if the block appears on at least `share` of the pages that have `region`.
   * If fewer than `MIN_REPEATS` pages have `region`, its nearest ancestor on that many pages is used instead.
   */
  #isRepeatedIn(region: number, blockIndex: number, share: number): boolean {
    const count = this.#counts[blockIndex] as number;
    if (count === 0) return false;
    let at = this.#tree.regions[region] as Region;
    while (at.parent >= 0 && this.#template.pagesWithPlace(at) < MIN_REPEATS)
      at = this.#tree.regions[at.parent] as Region;
    return count >= share * this.#template.pagesWithPlace(at);
  }

  /** Finds the element that wraps the main content: it holds the headline and most of the text unique to this page. */
  #rootOf(ownLength: (region: number) => number, headline: number): number {
    const tree = this.#tree;
    let [root, landmark] = [0, 0];
    for (const [region, { parent, marker, isLandmark }] of tree.regions.entries()) {
      const holdsAll = ownLength(region) >= ROOT_SHARE * ownLength(0) && ownLength(region) > 0;
      if (parent !== root || !holdsAll || (headline >= 0 && !tree.holds(region, headline))) continue;
      if (marker !== undefined || tree.endOf(region) - tree.startOf(region) === 1) break;
      root = region;
      if (isLandmark) landmark = region;
    }
    return landmark || root;
  }

  /** Returns a function that tells whether a block is in a side menu, which is mostly links or site-wide text. */
  #sideMenuTest(root: number): (index: number) => boolean {
    const tree = this.#tree;
    const text = tree.sums((block) => block.text.length);
    const menu = tree.sums((block, index) =>
      (this.#counts[index] as number) > 0 || block.role === "navigation" ? block.text.length : block.linkLength,
    );
    return (index) => {
      let branch = (this.#blocks[index] as Block).region;
      while (branch > 0 && !tree.holds(tree.parentOf(branch), tree.startOf(root))) branch = tree.parentOf(branch);
      return menu(branch) > 0.6 * text(branch);
    };
  }

  #omissionOutside(
    index: number,
    isUnrepeated: boolean,
    isSideMenu: (index: number) => boolean,
    headline: number,
  ): Omission | null {
    const block = this.#blocks[index] as Block;
    const { role, text, linkLength } = block;
    if (!isUnrepeated || (this.#counts[index] as number) > 0) return "template";
    if (index === headline || (block.isLikelyContent && !isMostlyLinks(block))) return null;
    if (isMostlyLinks(block) && (block.kind !== "heading" || isSideMenu(index))) return "navigation";
    if (role === "footer") return "outside";
    if (text.length - linkLength >= MIN_SENTENCE_LENGTH) return null;
    const saysSomething = isLabel(block) || text.length > MAX_LABEL_LENGTH || (role !== "header" && statesOffer(text));
    return saysSomething && !isSideMenu(index) ? null : "outside";
  }
}

/** Returns true if a block should be kept even though most pages repeat it, as with code or "In stock". */
function belongsToContent(block: Block, { regions }: RegionTree, isAmongOwn: boolean): boolean {
  if (isHeadline(block) || isMostlyLinks(block)) return false;
  if (block.kind === "code" || (block.text.length <= MAX_LABEL_LENGTH && statesOffer(block.text))) return true;
  const isItem = regions[block.region]?.marker !== undefined;
  return isAmongOwn && (isItem || block.kind !== "paragraph" || block.text.length <= MAX_LABEL_LENGTH);
}
