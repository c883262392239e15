// Computes the inputs of the content model's boosted trees. scripts/fit-content-model.mjs trains on the same inputs.
import { addTo } from "../../util/collections.ts";
import type { Block, Reading } from "../blocks/blocks.ts";
import { isMain } from "../blocks/names.ts";
import { type Element, isElement, named, rawText } from "../dom.ts";
import { statesOffer } from "../offer-lines.ts";
import { basicFeatures, firstWords, plainWords, WORDS_READ } from "./features.ts";
import type { Ruling } from "./rules.ts";

const TAGS = [
  "h1",
  "h2",
  "h3",
  "h4",
  "h5",
  "h6",
  "p",
  "li",
  "table",
  "td",
  "dd",
  "dt",
  "figcaption",
  "div",
  "span",
  "a",
];
/** For each size, the model examines a block's closest ancestor that has at least that many more characters. */
const REGION_SIZES = [1, 300, 2000];
const ROLES = [null, "header", "aside", "footer", "comment", "control", "navigation"];
const FAR_AWAY = -1e6;

interface RegionFacts {
  depth: number;
  isInMain: boolean;
  isInArticle: boolean;
  isInAside: boolean;
  /** The sibling regions with the same tag and class, including this region. */
  alike: number[];
}

export class PageContext {
  readonly #reading: Reading;
  readonly #ruling: Ruling;
  readonly #first: Float64Array;
  /** Running totals of block lengths. In `#likely`, each length is multiplied by the probability that it is content. */
  readonly #lengths = [0];
  readonly #likely = [0];
  readonly #links: (region: number) => number;
  readonly #offers: (region: number) => number;
  readonly #ruledLength: number;
  /** For each block, how closely its opening words match the page's title and meta description, from 0 to 1. */
  readonly #summaryShares: number[];
  readonly #summarisedAt: number;
  readonly #headingsAt: number[] = [];
  readonly #byText = new Map<string, number[]>();
  readonly #regions: RegionFacts[] = [];

  constructor(reading: Reading, ruling: Ruling, first: Float64Array) {
    const { tree, elements, page } = reading;
    this.#reading = reading;
    this.#ruling = ruling;
    this.#first = first;
    const summary = new Set(plainWords(summaryOf(elements[0] as Element).slice(0, 2000)));
    this.#summaryShares = page.blocks.map(
      (block) => firstWords(block).filter((word) => summary.has(word)).length / WORDS_READ,
    );
    this.#summarisedAt = this.#summaryShares.findIndex((share) => share > 0.8);
    this.#links = tree.sums(({ linkLength }) => linkLength);
    this.#offers = tree.sums(({ text }) => Number(statesOffer(text)));
    this.#ruledLength = tree.sums(({ text }, index) => (ruling.isKept[index] ? text.length : 0))(0);
    for (const [index, { kind, text }] of page.blocks.entries()) {
      this.#lengths.push((this.#lengths[index] as number) + text.length);
      this.#likely.push((this.#likely[index] as number) + text.length * (first[index] as number));
      this.#headingsAt.push(kind === "heading" ? index : (this.#headingsAt[index - 1] ?? -1));
      addTo(this.#byText, text, index);
    }
    const siblings = new Map<string, number[]>();
    for (const [region, { parent, place }] of page.regions.entries()) {
      const [outer, element] = [this.#regions[parent], elements[region] as Element];
      addTo(siblings, `${parent} ${place}`, region);
      this.#regions.push({
        depth: (outer?.depth ?? 0) + 1,
        isInMain: outer?.isInMain || isMain(element),
        isInArticle: outer?.isInArticle || element.name === "article",
        isInAside: outer?.isInAside || element.name === "aside",
        alike: siblings.get(`${parent} ${place}`) as number[],
      });
    }
  }

  featuresOf(index: number): number[] {
    const { tree, elements, page } = this.#reading;
    const { length: count } = page.blocks;
    const block = page.blocks[index] as Block;
    const { headline } = this.#ruling;
    const [summarisedAt, headingAt] = [this.#summarisedAt, this.#headingsAt[index] as number];
    const allLikely = sum(this.#likely, 0, count) || 1;
    const same = this.#byText.get(block.text) as number[];
    const own = this.#regionAt(block.region);
    const values = basicFeatures(block, index, this.#ruling).slice(1);
    values.push(
      this.#first[index] as number,
      this.#first[index - 1] ?? 0,
      this.#first[index + 1] ?? 0,
      this.#first[headingAt] ?? 0.5,
      index - headingAt,
      this.#mean(index - 4, index),
      this.#mean(index + 1, index + 5),
      this.#mean(index - 15, index),
      this.#mean(index + 1, index + 16),
      sum(this.#likely, 0, index) / allLikely,
      sum(this.#likely, index + 1, count),
      sum(this.#lengths, 0, index) / (sum(this.#lengths, 0, count) || 1),
      headline < 0 ? FAR_AWAY : index - headline,
      TAGS.indexOf(elements[block.region]?.name ?? ""),
      Number(same[0] !== index),
      same.length,
      Number(own.isInMain),
      Number(own.isInArticle),
      Number(own.isInAside),
      Number(/^[*_].*[*_]$/s.test(block.markdown)),
      own.alike.length,
      own.depth,
      Math.log(allLikely),
      this.#mean(0, count),
      this.#ruledLength / allLikely,
      this.#summaryShares[index] as number,
      summarisedAt < 0 ? FAR_AWAY : index - summarisedAt,
      ROLES.indexOf(block.role),
      Number(this.#offers(block.region) > 0),
      this.#offers(0) / count,
      this.#links(0) / (sum(this.#lengths, 0, count) || 1),
      this.#ruledLength / (sum(this.#lengths, 0, count) || 1),
    );
    let outer = block.region;
    const lengthOf = (region: number): number => sum(this.#lengths, tree.startOf(region), tree.endOf(region));
    for (const size of REGION_SIZES) {
      while (outer > 0 && lengthOf(outer) < block.text.length + size) outer = tree.parentOf(outer);
      const [from, to] = [tree.startOf(outer), tree.endOf(outer)];
      values.push(
        this.#mean(from, to),
        sum(this.#likely, from, to) / allLikely,
        this.#links(outer) / (lengthOf(outer) || 1),
        lengthOf(outer) / (to - from),
        this.#regionAt(outer).alike.length,
        own.depth - this.#regionAt(outer).depth,
        Number(tree.holds(outer, headline)),
        Number(tree.holds(outer, summarisedAt)),
        to - 1 - index,
        this.#offers(outer),
      );
    }
    return values;
  }

  #regionAt(region: number): RegionFacts {
    return this.#regions[region] as RegionFacts;
  }

  #mean(from: number, to: number): number {
    return sum(this.#likely, from, to) / (sum(this.#lengths, from, to) || 1);
  }
}

function sum(sums: readonly number[], from: number, to: number): number {
  return (sums[Math.min(to, sums.length - 1)] as number) - (sums[Math.max(from, 0)] as number);
}

function summaryOf(body: Element): string {
  const head = body.parent?.children.filter(isElement).find(named("head"));
  const textOf = (element: Element): string => {
    const { name, property, content = "" } = element.attribs;
    if (element.name === "title") return rawText(element);
    return /^(og:|twitter:)?description$/i.test(name ?? property ?? "") ? content : "";
  };
  return head?.children.filter(isElement).map(textOf).join(" ") ?? "";
}
