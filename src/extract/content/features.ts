// What the model's first stage knows of a passage. scripts/fit-content-model.mjs fits its weights to exactly these.
import { type Element, HEADINGS } from "../dom.ts";
import type { Box, NameScores, Passage, PassageTree } from "./passages.ts";

export const WORDS_READ = 14;
const NEAR_STEPS = 3;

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

export function plainWords(text: string): string[] {
  return (
    text
      .toLowerCase()
      .replace(/\d+/g, "0")
      .match(/[a-z]+|[0©$£€|?@]/g) ?? []
  );
}

/** How the first stage weighs words: by where they stand. */
export interface WordWeights {
  /** In the names of an element: when it is anywhere around the passage, and when it is one of the nearest few. */
  names(element: Element): NameScores;
  /** In the passage's text, in that of a short passage, and in the heading above it. */
  text(words: readonly string[], place: "long" | "short" | "heading"): number;
}

/** The sum of each passage's word weights. */
export function wordScores({ passages }: PassageTree, weights: WordWeights): Float64Array {
  const scores = new Float64Array(passages.length);
  let heading = 0;
  for (let index = 0; index < passages.length; index++) {
    const passage = passages[index] as Passage;
    const words = textWords(passage);
    if (isHeading(passage)) heading = weights.text(words, "heading");
    let score =
      heading + scoresOf(passage.box, weights).around + weights.text(words, passage.length < 60 ? "short" : "long");
    for (const box of nearBoxes(passage)) score += scoresOf(box, weights).near;
    scores[index] = score;
  }
  return scores;
}

function scoresOf(box: Box, weights: WordWeights): NameScores {
  if (box.scores === null) {
    const { around, near } = weights.names(box.element);
    box.scores = { around: (box.parent === null ? 0 : scoresOf(box.parent, weights).around) + around, near };
  }
  return box.scores;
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
