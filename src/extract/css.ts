import { messageOf, usageError } from "../util/errors.ts";
import { lazyModule } from "../util/lazy.ts";
import type { AnyNode, Element, ParentNode } from "./dom.ts";

const cssSelect = lazyModule<typeof import("css-select")>("css-select");

const HINTS: ReadonlyArray<[RegExp, string]> = [
  [/^\s*(\.?\/|\()/, ' For XPath, write "xpath:" before it.'],
  [/::(attr|text)\b/, ' A field is the text of what it selects, or with "a@href" an attribute.'],
];

/** Checks a CSS selector, and gives a function that finds its matches under a node. `owner` names it in a message. */
export function compileCss(selector: string, owner: string): (scope: ParentNode) => Element[] {
  try {
    if (/[>+~,]\s*$|^\s*$/.test(selector)) throw new Error("it ends too soon");
    cssSelect().compile(selector);
  } catch (error) {
    const hint = HINTS.find(([pattern]) => pattern.test(selector))?.[1] ?? "";
    throw usageError(`${owner}: "${selector}" is not a CSS selector (${messageOf(error).trim()}).${hint}`);
  }
  return (scope) => cssSelect().selectAll<AnyNode, Element>(selector, scope);
}
