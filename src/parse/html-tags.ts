/**
 * Tag names as small numbers. The names that the code asks about form a trie, which the tokenizer walks as it reads a
 * name; the node that it ends on is the tag's id. So telling tags apart takes no string and no hash.
 */

/** The node for every name that leaves the trie. */
const UNKNOWN = 0;
export const TRIE_ROOT = 1;
const MAX_NODES = 512;

/** The next node, at `node * 128 + byte`. */
export const TAG_TRIE = new Uint16Array(MAX_NODES * 128);
let nodeCount = TRIE_ROOT + 1;

/** Call at module level, so that the name is known before any page is read. */
export function tagId(name: string): number {
  let node = TRIE_ROOT;
  for (const letter of name) {
    const edge = node * 128 + letter.charCodeAt(0);
    if (TAG_TRIE[edge] === UNKNOWN) {
      if (nodeCount === MAX_NODES) throw new Error("The trie of tag names is full");
      TAG_TRIE[edge] = TAG_TRIE[node * 128 + letter.toUpperCase().charCodeAt(0)] = nodeCount++;
    }
    node = TAG_TRIE[edge] as number;
  }
  return node;
}

/** Holds 1 at the id of each of the tags. */
export function tagSet(names: string): Uint8Array {
  const set = new Uint8Array(MAX_NODES);
  for (const name of names.split(" ")) set[tagId(name)] = 1;
  return set;
}

/** The values at their tags' ids. */
export function byTag<T>(values: Record<string, T>): Array<T | undefined> {
  const table = Array.from<T | undefined>({ length: MAX_NODES });
  for (const [name, value] of Object.entries(values)) table[tagId(name)] = value;
  return table;
}

/** Elements whose content is text, whatever it looks like. `noscript` is not one: a crawler runs no scripts. */
export const RAW_TEXT = tagSet("script style title textarea xmp iframe noembed noframes plaintext");

/** Elements whose edges separate words. */
export const BLOCKS = tagSet(
  "address article aside blockquote br dd details div dl dt figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr " +
    "li main nav ol option p pre section summary table td th tr ul",
);

/** HTML start tags that end an unclosed `svg` or `math` (HTML Standard §13.2.6.5). */
export const FOREIGN_BREAKOUTS = tagSet(
  "b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing menu meta " +
    "nobr ol p pre ruby s small span strong strike sub sup table tt u ul var",
);
