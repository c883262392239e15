// Computes the inputs of the content model's logistic regression. scripts/fit-content-model.mjs uses them too.
import type { Block } from "../blocks/blocks.ts";
import type { Element } from "../dom.ts";
import type { Ruling } from "./rules.ts";

export const WORDS_READ = 14;
/** The model scores the class names of this many of a block's closest ancestors with a second set of weights. */
export const NEAR_STEPS = 3;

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

export function firstWords({ text }: Block): string[] {
  return plainWords(text.slice(0, 120)).slice(0, WORDS_READ);
}

export function plainWords(text: string): string[] {
  return (
    text
      .toLowerCase()
      .replace(/\d+/g, "0")
      .match(/[a-zß-ÿ]+|[0©$£€|?@]/g) ?? []
  );
}

export function lengthClassOf({ text }: Block): "short" | "long" {
  return text.length < 60 ? "short" : "long";
}

export function basicFeatures(
  { text, linkLength, role }: Block,
  index: number,
  { isHinted, isKept }: Ruling,
): number[] {
  return [
    1,
    Math.log(text.length + 1) / 4,
    linkLength / (text.length + 1),
    Number(/[.!?。]["”“»«)]?$/.test(text.slice(-2))),
    Number(isHinted[index]),
    Number(role !== null),
    Number(isKept[index]),
  ];
}
