import { tagId } from "./html-tokenizer.ts";

export function tagSet(names: string): ReadonlySet<number> {
  return new Set(names.split(" ").map(tagId));
}

/** Elements whose content is text, whatever it looks like. `noscript` is not one: a crawler runs no scripts. */
export const RAW_TEXT: ReadonlySet<number> = tagSet(
  "script style title textarea xmp iframe noembed noframes plaintext",
);

/** Elements whose edges part words. */
export const BLOCKS: ReadonlySet<number> = tagSet(
  "address article aside blockquote br dd details div dl dt figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr " +
    "li main nav ol option p pre section summary table td th tr ul",
);

/** HTML start tags that end an unclosed `svg` or `math` (HTML Standard §13.2.6.5). */
export const FOREIGN_BREAKOUTS: ReadonlySet<number> = tagSet(
  "b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing menu meta " +
    "nobr ol p pre ruby s small span strong strike sub sup table tt u ul var",
);
