/**
 * How likely each passage of a page is to be its main content, in two stages. A logistic regression reads the words in and
 * around each passage. Boosted trees then weigh that against the passage's neighbours and the page's structure.
 */
import fs from "node:fs";
import { BoundedMap } from "../../util/bounded-map.ts";
import { lazy } from "../../util/lazy.ts";
import { packageFile } from "../../util/package.ts";
import { detach } from "../../util/text.ts";
import type { Element } from "../dom.ts";
import { basicFeatures, contextFeatures, nameWords, type WordWeights, wordScores } from "./features.ts";
import type { PassageTree } from "./passages.ts";

type Place = "around" | "near" | "long" | "short" | "heading";

export interface Model {
  basic: number[];
  words: Record<Place, Record<string, number>>;
  /** Each is a full binary tree in breadth-first order: a feature and a threshold for each branch, and then its leaves. */
  trees: Array<{ features: number[]; thresholds: number[]; leaves: number[] }>;
}

const fitted = lazy(() => createJudge(JSON.parse(fs.readFileSync(packageFile("dist/lib/content-model.json"), "utf8"))));

export function likelihoods(tree: PassageTree): number[] {
  return fitted()(tree);
}

export function logistic(score: number): number {
  return 1 / (1 + Math.exp(-score));
}

export function createJudge(model: Model): (tree: PassageTree) => number[] {
  const firstStage = createFirstStage(model);
  return (tree) =>
    contextFeatures(tree, firstStage(tree)).map((values) => {
      let score = 0;
      for (const { features, thresholds, leaves } of model.trees) {
        let node = 0;
        while (node < features.length)
          node = 2 * node + ((values[features[node] as number] as number) > (thresholds[node] as number) ? 2 : 1);
        score += leaves[node - features.length] as number;
      }
      return logistic(score);
    });
}

export function createFirstStage({ basic, words }: Pick<Model, "basic" | "words">): (tree: PassageTree) => number[] {
  const tables = new Map(Object.entries(words).map(([place, weights]) => [place, new Map(Object.entries(weights))]));
  const total = (list: readonly string[], place: Place): number =>
    list.reduce((sum, word) => sum + (tables.get(place)?.get(word) ?? 0), 0);
  // A site uses the same few class names again and again.
  const known = new BoundedMap<string, [around: number, near: number]>(5000);
  const namesOf = (element: Element): [number, number] => {
    const { class: classes, id, role, itemprop } = element.attribs;
    const key = `${element.name} ${classes} ${id} ${role} ${itemprop}`;
    const cached = known.get(key);
    if (cached !== undefined) return cached;
    const list = nameWords(element);
    const scores: [number, number] = [total(list, "around"), total(list, "near")];
    known.set(detach(key), scores);
    return scores;
  };
  const weights: WordWeights = {
    around: (element) => namesOf(element)[0],
    near: (element) => namesOf(element)[1],
    text: total,
  };
  return (tree) =>
    wordScores(tree, weights).map((score, index) =>
      logistic(
        basicFeatures(tree.passages[index] as PassageTree["passages"][number]).reduce(
          (sum, value, at) => sum + value * (basic[at] as number),
          score,
        ),
      ),
    );
}
