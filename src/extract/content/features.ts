// What the model knows of a passage. scripts/fit-content-model.mjs fits its weights to exactly these.
import { type Element, HEADINGS } from "../dom.ts";
import type { Box, Passage, PassageTree } from "./passages.ts";

const WORDS_READ = 14;
const NEAR_STEPS = 3;
const TAGS = ["h1", "h2", "h3", "h4", "h5", "h6", "p", "li", "td", "th", "dd", "dt", "blockquote", "figcaption", "div"];
/** A passage is compared with the smallest box around it that has this much more text. */
const BOX_SIZES = [1, 300, 2000];

/** The words of an element's tag, role, classes and id. */
export function nameWords({ name, attribs }: Element): string[] {
  if (name === "body") return [];
  const names = `${attribs.class ?? ""} ${attribs.id ?? ""} ${attribs.role ?? ""} ${attribs.itemprop ?? ""}`;
  const words =
    names
      .replace(/([a-z])([A-Z])/g, "$1 $2")
      .toLowerCase()
      .match(/[a-z]{2,}/g) ?? [];
  return [...new Set(name === "div" ? words : [`<${name}`, ...words])].slice(0, 12);
}

export function textWords(passage: Passage): string[] {
  passage.words ??= plainWords(passage.text.slice(0, 120)).slice(0, WORDS_READ);
  return passage.words;
}

function plainWords(text: string): string[] {
  return (
    text
      .toLowerCase()
      .replace(/\d+/g, "0")
      .match(/[a-z]+|[0©$£€|?@]/g) ?? []
  );
}

/** The share of each passage's first words that are in the page's summary, which is often cut from the content. */
function summaryShares({ passages, summary }: PassageTree): number[] {
  const known = new Set(plainWords(summary.slice(0, 2000)));
  return passages.map((passage) => textWords(passage).filter((word) => known.has(word)).length / WORDS_READ);
}

/** How the first stage weighs words: by where they stand. */
export interface WordWeights {
  /** In the names of any element around the passage, and of the nearest few. */
  around: (element: Element) => number;
  near: (element: Element) => number;
  /** In the passage's text, in that of a short passage, and in the heading above it. */
  text: (words: string[], place: "long" | "short" | "heading") => number;
}

/** The sum of each passage's word weights. */
export function wordScores({ passages, boxes }: PassageTree, weights: WordWeights): number[] {
  const around = new Map<Box | null, number>();
  for (const box of boxes.values()) around.set(box, (around.get(box.parent) ?? 0) + weights.around(box.element));
  let heading = 0;
  return passages.map((passage) => {
    const words = textWords(passage);
    if (isHeading(passage)) heading = weights.text(words, "heading");
    let score = heading + (around.get(passage.box) ?? 0) + weights.text(words, passage.length < 60 ? "short" : "long");
    for (const { element } of nearBoxes(passage)) score += weights.near(element);
    return score;
  });
}

export function isHeading({ element }: Passage): boolean {
  return HEADINGS.has(element.name);
}

export function nearBoxes({ box }: Passage): Box[] {
  const boxes = [box];
  for (let at = box.parent; at !== null && boxes.length < NEAR_STEPS; at = at.parent) boxes.push(at);
  return boxes;
}

/** The first stage's own measures, which keep its word weights from standing in for these. */
export function basicFeatures({ length, linkLength, ending, isBoilerplate, isKeptByRules }: Passage): number[] {
  return [
    1,
    Math.log(length) / 4,
    linkLength / length,
    Number(/[.!?。]/.test(ending)),
    Number(isBoilerplate),
    Number(isKeptByRules),
  ];
}

/** The second stage's measures of each passage. `first` holds the first stage's likelihoods. */
export function contextFeatures(tree: PassageTree, first: readonly number[]): Float32Array[] {
  const { passages, pageLength } = tree;
  const shares = summaryShares(tree);
  const summarisedAt = shares.findIndex((share) => share > 0.8);
  const runningSum = (measure: (passage: Passage, index: number) => number): Float64Array => {
    const sums = new Float64Array(passages.length + 1);
    for (const [index, passage] of passages.entries())
      sums[index + 1] = (sums[index] as number) + measure(passage, index);
    return sums;
  };
  const lengths = runningSum(({ length }) => length);
  const likely = runningSum(({ length }, index) => length * (first[index] as number));
  const ruled = runningSum(({ length, isKeptByRules }) => (isKeptByRules ? length : 0));
  const sum = (sums: Float64Array, from: number, to: number): number =>
    (sums[Math.min(to, passages.length)] as number) - (sums[Math.max(from, 0)] as number);
  const mean = (sums: Float64Array, from: number, to: number): number =>
    sum(sums, from, to) / (sum(lengths, from, to) || 1);
  const [allLikely, titleAt] = [
    sum(likely, 0, Infinity) || 1,
    passages.findIndex(({ element }) => element.name === "h1"),
  ];
  const page = [Math.log(allLikely), mean(likely, 0, Infinity), sum(ruled, 0, Infinity) / allLikely];
  const counts = new Map<string, number>();
  for (const { text } of passages) counts.set(text, (counts.get(text) ?? 0) + 1);
  const seen = new Set<string>();
  let headingAt = -1;
  return passages.map((passage, index) => {
    const { box, text, length, element } = passage;
    const isRepeat = seen.has(text);
    seen.add(text);
    if (isHeading(passage)) headingAt = index;
    const values = basicFeatures(passage).slice(1);
    values.push(
      first[index] as number,
      first[index - 1] ?? 0,
      first[index + 1] ?? 0,
      first[headingAt] ?? 0.5,
      index - headingAt,
    );
    values.push(
      mean(likely, index - 4, index),
      mean(likely, index + 1, index + 5),
      mean(likely, index - 15, index),
      mean(likely, index + 1, index + 16),
    );
    values.push(
      sum(likely, 0, index) / allLikely,
      sum(likely, index + 1, Infinity),
      sum(lengths, 0, index) / (pageLength || 1),
    );
    values.push(
      titleAt < 0 ? -1e6 : index - titleAt,
      TAGS.indexOf(element.name),
      Number(isRepeat),
      counts.get(text) ?? 1,
    );
    values.push(
      Number(box.isInMain),
      Number(box.isInArticle),
      Number(box.isInFraming),
      box.likeSiblings,
      box.depth,
      ...page,
    );
    values.push(shares[index] as number, summarisedAt < 0 ? -1e6 : index - summarisedAt);
    let outer = box;
    for (const size of BOX_SIZES) {
      while (outer.parent !== null && outer.weight.text < length + size) outer = outer.parent;
      const { weight, firstPassage: from, passageCount, likeSiblings } = outer;
      values.push(mean(likely, from, from + passageCount), sum(likely, from, from + passageCount) / allLikely);
      values.push(weight.links / weight.text, weight.text / (passageCount || 1), likeSiblings, box.depth - outer.depth);
      for (const at of [titleAt, summarisedAt]) values.push(Number(at >= from && at < from + passageCount));
    }
    return new Float32Array(values);
  });
}
