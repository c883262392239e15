/**
 * Maps tag names to small integer ids. The registered names form a trie, which the tokenizer walks as it reads a tag
 * name. The node where the name ends is the tag's id, so tags are compared without creating strings.
 */

/** The id of every tag name that has not been registered with `tagId`. */
const UNKNOWN = 0;
export const TRIE_ROOT = 1;
const MAX_NODES = 512;

/** The trie of tag names. The entry at `node * 128 + byte` is the node that follows `node` for that byte. */
export const TAG_TRIE = new Uint16Array(MAX_NODES * 128);
let nodeCount = TRIE_ROOT + 1;

/** Registers a name and returns its id. Call this at module level, before any page is read. */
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

/** Returns a table with 1 at the id of each of the space-separated tag names. */
export function tagSet(names: string): Uint8Array {
  const set = new Uint8Array(MAX_NODES);
  for (const name of names.split(" ")) set[tagId(name)] = 1;
  return set;
}

export function byTag<T>(values: Record<string, T>): Array<T | undefined> {
  const table = Array.from<T | undefined>({ length: MAX_NODES });
  for (const [name, value] of Object.entries(values)) table[tagId(name)] = value;
  return table;
}

/** The content of these elements is text, never markup. `noscript` is left out, since the crawler runs no scripts. */
export const RAW_TEXT = tagSet("script style title textarea xmp iframe noembed noframes plaintext");

/** The start and end tags of these elements separate words. */
export const BLOCKS = tagSet(
  "address article aside blockquote br dd details div dl dt figcaption figure footer form h1 h2 h3 h4 h5 h6 header hr " +
    "li main nav ol option p pre section summary table td th tr ul",
);

/** These HTML start tags end an unclosed `svg` or `math` (HTML Standard §13.2.6.5). */
export const FOREIGN_BREAKOUTS = tagSet(
  "b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing menu meta " +
    "nobr ol p pre ruby s small span strong strike sub sup table tt u ul var",
);
