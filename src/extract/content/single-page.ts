/**
 * Decides which blocks are content without looking at the site's other pages. `applyRules` decides for short pages,
 * reference pages and indexes. For other pages a trained model decides, with the result of `applyRules` as an input.
 */
import { type Block, isLabel, isMostlyLinks, type Reading, type Region, type RegionTree } from "../blocks/blocks.ts";
import { type Element, findAll, named } from "../dom.ts";
import { statesOffer } from "../offer-lines.ts";
import { likelihoods } from "./model.ts";
import { applyRules, isPostLike, isSubstantial, type Ruling } from "./rules.ts";

/** The model is not used on a page with fewer characters than this. */
const MIN_TEXT = 1000;
/** The model is not used on a page with more blocks than this, since it was not trained on such pages. */
const MAX_BLOCKS = 20_000;
/** The minimum model score for a block to be content. `prose` applies to long blocks that `applyRules` also keeps. */
const MIN_LIKELIHOOD = { prose: 0.3, other: 0.45 };
const MIN_PROSE_LENGTH = 200;
/** If the model keeps fewer characters than this, it has probably failed, and the result of `applyRules` is used. */
const MIN_CONTENT = 100;
const MIN_TEASERS = 3;

export function judgeAlone(reading: Reading): void {
  const ruling = applyRules(reading);
  const verdicts = (needsModel(reading, ruling) && byModel(reading, ruling)) || ruling.isKept;
  for (const [index, block] of reading.page.blocks.entries())
    block.isLikelyContent = verdicts[index] === true || index === ruling.headline;
}

function needsModel({ tree, elements, page: { blocks } }: Reading, { root, isKept }: Ruling): boolean {
  const all = tree.sums(({ text }) => text.length)(0);
  const text = tree.sums((block, index) => (isKept[index] ? block.text.length : 0))(0);
  const links = tree.sums((block, index) => (isKept[index] ? block.linkLength : 0))(0);
  if (blocks.length > MAX_BLOCKS || all < MIN_TEXT || (links > 0.7 * text && text > 0.7 * all)) return false;
  const marks = findAll(elements[root] as Element, ({ name }) => name === "pre" || name === "code" || name === "time");
  const times = marks.filter(named("time")).length;
  // The model is not used on a page with many code elements, unless several `time` elements suggest a forum thread.
  return marks.length - times < 3 + text / 2000 || times >= 3;
}

function byModel(reading: Reading, ruling: Ruling): boolean[] | null {
  const {
    tree,
    elements,
    page: { blocks },
  } = reading;
  const scores = likelihoods(reading, ruling);
  const isRuledOut = ({ role }: Block): boolean => role === "navigation" || role === "control" || role === "comment";
  const isProse = (block: Block, index: number): boolean =>
    ruling.isKept[index] === true &&
    !ruling.isHinted[index] &&
    block.text.length - block.linkLength >= MIN_PROSE_LENGTH;
  const isKept = blocks.map(
    (block, index) =>
      !isRuledOut(block) && (scores[index] as number) > MIN_LIKELIHOOD[isProse(block, index) ? "prose" : "other"],
  );
  if (tree.sums(({ text }, index) => (isKept[index] ? text.length : 0))(0) < MIN_CONTENT) return null;
  const isSure = (block: Block, index: number): boolean =>
    isKept[index] === true && ruling.isKept[index] === true && !isLabel(block);
  const first = ruling.headline < 0 ? blocks.findIndex(isSure) : ruling.headline;
  let last = blocks.findLastIndex(isSure);
  // The model can end the content too early, so the sibling blocks after `last` are added if `applyRules` kept them.
  const parentAt = (index: number): number => tree.parentOf((blocks[index] as Block).region);
  const canAdd = (index: number): boolean =>
    ruling.isKept[index] === true &&
    !ruling.isHinted[index] &&
    !isLabel(blocks[index] as Block) &&
    !isMostlyLinks(blocks[index] as Block);
  while (last >= 0 && canAdd(last + 1) && (last === 0 || parentAt(last + 1) === parentAt(last))) isKept[++last] = true;
  const isInDroppedTeaser = droppedTeaserTest(tree, isKept);
  for (let index = blocks.length - 1; index >= 0; index--) {
    const block = blocks[index] as Block;
    if (isKept[index] || !ruling.isKept[index]) continue;
    const isAmongContent = index > first && index < last;
    // A heading or a picture is kept only if the next block is kept.
    if (isLabel(block) || block.text === "") isKept[index] = isKept[index + 1] === true;
    else if (block.kind === "code") isKept[index] = true;
    // In a forum post, `dd` elements hold facts about the author, which are not content.
    else if (isInPost(block, reading))
      isKept[index] = isSubstantial(block, elements) && elements[block.region]?.name !== "dd";
    else if (isAmongContent && isSubstantial(block, elements))
      isKept[index] = isProtected(block, elements) && !(statesOffer(block.text) && isInDroppedTeaser(block));
  }
  return isKept;
}

/**
 * Returns a function that tells whether a block is in a preview of another page, such as a "related product" card,
 * from which nothing is kept. A price kept from such a card would look like the price of the page's own product.
 */
function droppedTeaserTest(tree: RegionTree, isKept: readonly boolean[]): (block: Block) => boolean {
  const keyOf = ({ parent, place }: Region): string => `${parent} ${place}`;
  const alikeCounts = new Map<string, number>();
  for (const key of tree.regions.map(keyOf)) alikeCounts.set(key, (alikeCounts.get(key) ?? 0) + 1);
  const keptCount = tree.sums((_, index) => Number(isKept[index]));
  const linkCount = tree.sums((block) => Number(isMostlyLinks(block)));
  return (block) => {
    for (let at = block.region; at > 0 && keptCount(at) === 0; at = tree.parentOf(at))
      if (linkCount(at) > 0 && (alikeCounts.get(keyOf(tree.regions[at] as Region)) ?? 0) >= MIN_TEASERS) return true;
    return false;
  };
}

function isInPost(block: Block, { tree, elements }: Reading): boolean {
  for (let region = block.region; region > 0; region = tree.parentOf(region)) {
    const element = elements[region] as Element;
    // A post's `aside` holds its author's signature, or a preview of a linked page.
    if (element.name === "aside") return false;
    if (
      isPostLike(element, element) &&
      element.parent?.children.some((other) => other !== element && other.type === "tag" && isPostLike(other, element))
    )
      return true;
  }
  return false;
}

function isProtected({ kind, text, region }: Block, elements: readonly Element[]): boolean {
  return kind !== "paragraph" || elements[region]?.name === "p" || /[.!?]$/.test(text) || statesOffer(text);
}
