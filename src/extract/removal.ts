import { compileCss } from "./css.ts";
import { BLOCKS, type ChildNode, setChildren, textNode } from "./dom.ts";
import type { Page } from "./page.ts";

export interface Removal {
  /** CSS selectors for the elements to leave out, with all that is in them. Default: none. */
  remove?: string | readonly string[] | undefined;
}

export function selectorsOf({ remove = [] }: Removal): string[] {
  return [remove].flat();
}

/** Validates the selectors, and returns a function that deletes their matches from a page's tree. */
export function compileRemoval(removal: Removal): (page: Page) => Page {
  const finders = selectorsOf(removal).map((selector) => compileCss(selector, "--remove"));
  return (page) => {
    const matches = finders.flatMap((find) => find(page.document));
    // A line break takes the place of a block, so that the words before and after it are not joined.
    const replacements = new Map<ChildNode, ChildNode[]>(
      matches.map((element) => [element, BLOCKS.has(element.name) ? [textNode("\n")] : []]),
    );
    for (const parent of new Set(matches.flatMap(({ parent }) => parent ?? [])))
      setChildren(
        parent,
        parent.children.flatMap((child) => replacements.get(child) ?? child),
      );
    return page;
  };
}
