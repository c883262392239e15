// What the model's second stage knows of a passage. scripts/fit-content-model.mjs fits its trees to exactly these.
import { basicFeatures, isHeading, plainWords, textWords, WORDS_READ } from "./features.ts";
import type { Passage, PassageTree } from "./passages.ts";

const TAGS = ["h1", "h2", "h3", "h4", "h5", "h6", "p", "li", "td", "th", "dd", "dt", "blockquote", "figcaption", "div"];
/** A passage is compared with the smallest box around it that has this much more text. */
const BOX_SIZES = [1, 300, 2000];
const FAR_AWAY = -1e6;

/** Measures each passage against its neighbours and its page. */
export class PageContext {
  readonly #tree: PassageTree;
  readonly #first: Float64Array;
  /** Running sums of the passages' lengths: whole, and weighted by the first stage's likelihoods. */
  readonly #lengths: Float64Array;
  readonly #likely: Float64Array;
  readonly #allLikely: number;
  readonly #ruledLength: number = 0;
  /** The share of each passage's first words that are in the page's summary, which is often cut from the content. */
  readonly #summaryShares: Float64Array;
  /** The index of the heading above each passage, of the first `h1`, and of the first passage that the summary repeats. */
  readonly #headingsAt: Int32Array;
  readonly #titleAt: number = -1;
  readonly #summarisedAt: number = -1;
  readonly #byText = new Map<string, { firstAt: number; count: number }>();

  /** `first` holds the first stage's likelihoods. */
  constructor(tree: PassageTree, first: Float64Array) {
    const { passages } = tree;
    const { length: count } = passages;
    this.#tree = tree;
    this.#first = first;
    this.#lengths = new Float64Array(count + 1);
    this.#likely = new Float64Array(count + 1);
    this.#summaryShares = new Float64Array(count);
    this.#headingsAt = new Int32Array(count);
    const summary = new Set(plainWords(tree.summary.slice(0, 2000)));
    for (let index = 0, headingAt = -1; index < count; index++) {
      const passage = passages[index] as Passage;
      const { length, text } = passage;
      const share = countIn(summary, textWords(passage)) / WORDS_READ;
      if (isHeading(passage)) headingAt = index;
      if (passage.isKeptByRules) this.#ruledLength += length;
      if (this.#titleAt < 0 && passage.element.name === "h1") this.#titleAt = index;
      if (this.#summarisedAt < 0 && share > 0.8) this.#summarisedAt = index;
      this.#lengths[index + 1] = (this.#lengths[index] as number) + length;
      this.#likely[index + 1] = (this.#likely[index] as number) + length * (first[index] as number);
      this.#summaryShares[index] = share;
      this.#headingsAt[index] = headingAt;
      const same = this.#byText.get(text);
      if (same === undefined) this.#byText.set(text, { firstAt: index, count: 1 });
      else same.count++;
    }
    this.#allLikely = this.#sum(this.#likely, 0, count) || 1;
  }

  featuresOf(index: number): number[] {
    const { passages, pageLength } = this.#tree;
    const { length: count } = passages;
    const passage = passages[index] as Passage;
    const { box, length } = passage;
    const [titleAt, summarisedAt, allLikely] = [this.#titleAt, this.#summarisedAt, this.#allLikely];
    const headingAt = this.#headingsAt[index] as number;
    const same = this.#byText.get(passage.text);
    const values = basicFeatures(passage).slice(1);
    values.push(
      this.#firstAt(index, 0),
      this.#firstAt(index - 1, 0),
      this.#firstAt(index + 1, 0),
      this.#firstAt(headingAt, 0.5),
      index - headingAt,
      this.#mean(index - 4, index),
      this.#mean(index + 1, index + 5),
      this.#mean(index - 15, index),
      this.#mean(index + 1, index + 16),
      this.#sum(this.#likely, 0, index) / allLikely,
      this.#sum(this.#likely, index + 1, count),
      this.#sum(this.#lengths, 0, index) / (pageLength || 1),
      titleAt < 0 ? FAR_AWAY : index - titleAt,
      TAGS.indexOf(passage.element.name),
      Number(same?.firstAt !== index),
      same?.count ?? 1,
      Number(box.isInMain),
      Number(box.isInArticle),
      Number(box.isInFraming),
      box.likeSiblings,
      box.depth,
      Math.log(allLikely),
      this.#mean(0, count),
      this.#ruledLength / allLikely,
      this.#summaryShares[index] as number,
      summarisedAt < 0 ? FAR_AWAY : index - summarisedAt,
    );
    let outer = box;
    for (const size of BOX_SIZES) {
      while (outer.parent !== null && outer.weight.text < length + size) outer = outer.parent;
      const { weight, firstPassage: from, passageCount } = outer;
      const to = from + passageCount;
      values.push(
        this.#mean(from, to),
        this.#sum(this.#likely, from, to) / allLikely,
        weight.links / weight.text,
        weight.text / (passageCount || 1),
        outer.likeSiblings,
        box.depth - outer.depth,
        Number(titleAt >= from && titleAt < to),
        Number(summarisedAt >= from && summarisedAt < to),
      );
    }
    return values;
  }

  #firstAt(index: number, otherwise: number): number {
    return index >= 0 && index < this.#first.length ? (this.#first[index] as number) : otherwise;
  }

  #sum(sums: Float64Array, from: number, to: number): number {
    return (sums[Math.min(to, sums.length - 1)] as number) - (sums[Math.max(from, 0)] as number);
  }

  /** The mean likelihood of these passages' text. */
  #mean(from: number, to: number): number {
    return this.#sum(this.#likely, from, to) / (this.#sum(this.#lengths, from, to) || 1);
  }
}

function countIn(known: ReadonlySet<string>, words: readonly string[]): number {
  let count = 0;
  for (const word of words) if (known.has(word)) count++;
  return count;
}
