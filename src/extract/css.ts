import { BoundedMap } from "../util/bounded-map.ts";
import { messageOf, usageError } from "../util/errors.ts";
import { lazyModule } from "../util/lazy.ts";
import { type AnyNode, type Element, isElement, type ParentNode } from "./dom.ts";

const cssSelect = lazyModule<typeof import("css-select")>("css-select");

const nthCheck = lazyModule<typeof import("nth-check")>("nth-check");

/** Faster versions of css-select's `:nth-*` tests, which recount siblings per element and are slow on long tables. */
const POSITIONS = {
  "nth-child": positionTest(false, false),
  "nth-last-child": positionTest(false, true),
  "nth-of-type": positionTest(true, false),
  "nth-last-of-type": positionTest(true, true),
};

const formulas = new BoundedMap<string, (position: number) => boolean>(100);

function positionTest(isOfType: boolean, isFromEnd: boolean): (element: Element, formula?: string | null) => boolean {
  const positions = new WeakMap<Element, number>();
  return (element, formula) => {
    if (!positions.has(element)) {
      const siblings = element.parent?.children.filter(isElement) ?? [];
      const counts = new Map<string, number>();
      for (const sibling of isFromEnd ? siblings.reverse() : siblings) {
        const kind = isOfType ? sibling.name : "";
        positions.set(sibling, counts.get(kind) ?? 0);
        counts.set(kind, (counts.get(kind) ?? 0) + 1);
      }
    }
    const matches = formulas.get(formula ?? "") ?? nthCheck().default(formula ?? "");
    formulas.set(formula ?? "", matches);
    return matches(positions.get(element) ?? 0);
  };
}

const HINTS: ReadonlyArray<[RegExp, string]> = [
  [/^\s*(\.?\/|\()/, ' For XPath, write "xpath:" before it.'],
  [/::(attr|text)\b/, ' A field is the text of what it selects, or with "a@href" an attribute.'],
];

/** Validates a selector, and returns a function that finds its matches. `owner` is the prefix of error messages. */
export function compileCss(selector: string, owner: string): (scope: ParentNode) => Element[] {
  try {
    if (/[>+~,]\s*$|^\s*$/.test(selector)) throw new Error("it ends too soon");
    cssSelect().compile(selector);
  } catch (error) {
    const hint = HINTS.find(([pattern]) => pattern.test(selector))?.[1] ?? "";
    throw usageError(`${owner}: "${selector}" is not a CSS selector (${messageOf(error).trim()}).${hint}`);
  }
  // The functions in `POSITIONS` cannot handle ":nth-child(2 of .item)", so such a selector uses css-select's own.
  const pseudos = /\sof\s/.test(selector) ? {} : POSITIONS;
  return (scope) => cssSelect().selectAll<AnyNode, Element>(selector, scope, { pseudos });
}
