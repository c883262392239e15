/**
 * Estimates how likely each block is to be main content, in two stages. A logistic regression scores the words in and
 * around the block. Boosted trees then combine that score with the block's neighbours and the page's structure.
 */
import fs from "node:fs";
import { BoundedMap } from "../../util/bounded-map.ts";
import { lazy } from "../../util/lazy.ts";
import { packageFile } from "../../util/package.ts";
import { detach } from "../../util/text.ts";
import type { Reading } from "../blocks/blocks.ts";
import type { Element } from "../dom.ts";
import { PageContext } from "./context.ts";
import { basicFeatures, firstWords, lengthClassOf, NEAR_STEPS, nameWords } from "./features.ts";
import type { Ruling } from "./rules.ts";

/** What an element's classes add to a block's score. `near` counts only if the element is a close ancestor. */
type NameScores = Record<"around" | "near", number>;

type WordSource = "around" | "near" | "long" | "short" | "heading";

export interface Model {
  basic: number[];
  words: Record<WordSource, Record<string, number>>;
  /** Each tree is a complete binary tree. `features` and `thresholds` list its inner nodes in breadth-first order. */
  trees: Array<{ features: number[]; thresholds: number[]; leaves: number[] }>;
}

const fitted = lazy(() => {
  const model: Model = JSON.parse(fs.readFileSync(packageFile("dist/lib/content-model.json"), "utf8"));
  return { firstStage: new FirstStage(model), trees: new BoostedTrees(model.trees) };
});

export function likelihoods(reading: Reading, ruling: Ruling): Float64Array {
  const { firstStage, trees } = fitted();
  const context = new PageContext(reading, ruling, firstStage.likelihoods(reading, ruling));
  const results = new Float64Array(reading.page.blocks.length);
  for (let index = 0; index < results.length; index++)
    results[index] = logistic(trees.score(context.featuresOf(index)));
  return results;
}

export function logistic(score: number): number {
  return 1 / (1 + Math.exp(-score));
}

export class FirstStage {
  readonly #basic: readonly number[];
  readonly #words: Record<WordSource, ReadonlyMap<string, number>>;
  /** Caches the score of each tag and class attribute, since a site uses the same few many times. */
  readonly #known = new BoundedMap<string, NameScores>(5000);

  constructor({ basic, words }: Pick<Model, "basic" | "words">) {
    const tableOf = (place: WordSource): Map<string, number> => new Map(Object.entries(words[place]));
    this.#basic = basic;
    this.#words = {
      around: tableOf("around"),
      near: tableOf("near"),
      long: tableOf("long"),
      short: tableOf("short"),
      heading: tableOf("heading"),
    };
  }

  likelihoods({ page, tree, elements }: Reading, ruling: Ruling): Float64Array {
    const names = elements.map((element) => this.#names(element));
    const around: number[] = [];
    for (const [region, scores] of names.entries()) around.push((around[tree.parentOf(region)] ?? 0) + scores.around);
    let heading = 0;
    return Float64Array.from(page.blocks, (block, index) => {
      const words = firstWords(block);
      if (block.kind === "heading") heading = this.#weigh(words, "heading");
      let score = heading + (around[block.region] as number) + this.#weigh(words, lengthClassOf(block));
      for (let at = block.region, steps = 0; at >= 0 && steps < NEAR_STEPS; at = tree.parentOf(at), steps++)
        score += (names[at] as NameScores).near;
      for (const [at, value] of basicFeatures(block, index, ruling).entries())
        score += value * (this.#basic[at] as number);
      return logistic(score);
    });
  }

  #names(element: Element): NameScores {
    const { name, attribs } = element;
    const hasOnlyClasses = attribs.id === undefined && attribs.role === undefined && attribs.itemprop === undefined;
    const key = hasOnlyClasses ? (attribs.class === undefined ? name : `${name} ${attribs.class}`) : null;
    const known = key === null ? undefined : this.#known.get(key);
    if (known !== undefined) return known;
    const words = nameWords(element);
    const scores = { around: this.#weigh(words, "around"), near: this.#weigh(words, "near") };
    if (key !== null) this.#known.set(detach(key), scores);
    return scores;
  }

  #weigh(words: readonly string[], place: WordSource): number {
    const weights = this.#words[place];
    let sum = 0;
    for (const word of words) sum += weights.get(word) ?? 0;
    return sum;
  }
}

class BoostedTrees {
  readonly #branchCount: number;
  readonly #features: Uint8Array;
  readonly #thresholds: Float64Array;
  readonly #leaves: Float64Array;

  constructor(trees: Model["trees"]) {
    this.#branchCount = trees[0]?.features.length ?? 0;
    this.#features = new Uint8Array(trees.flatMap(({ features }) => features));
    this.#thresholds = new Float64Array(trees.flatMap(({ thresholds }) => thresholds));
    this.#leaves = new Float64Array(trees.flatMap(({ leaves }) => leaves));
  }

  score(values: readonly number[]): number {
    const branchCount = this.#branchCount;
    const features = this.#features;
    const thresholds = this.#thresholds;
    let score = 0;
    for (let root = 0, leaf = 0; root < features.length; root += branchCount, leaf += branchCount + 1) {
      let node = 0;
      while (node < branchCount) {
        // The value is rounded, because the trees were trained on 32-bit floats.
        const value = Math.fround(values[features[root + node] as number] as number);
        // This uses arithmetic instead of a branch, which the processor would mispredict half of the time.
        node = 2 * node + 1 + +(value > (thresholds[root + node] as number));
      }
      score += this.#leaves[leaf + node - branchCount] as number;
    }
    return score;
  }
}
