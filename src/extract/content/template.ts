// A site's template is the set of blocks, such as a footer, that many of its pages have at the same position.
import { hashText } from "../../util/text.ts";
import type { Block, PageBlocks, Region } from "../blocks/blocks.ts";

/** Text counts as repeated only if this many pages have it. Two pages may match by chance, or be duplicates. */
export const MIN_REPEATS = 3;

/** Counts how many sampled pages have each element path (`Region.place`), and each block at a given path. */
export class Template {
  readonly #places = new Map<number, number>();
  readonly #blocks = new Map<number, number>();

  /** Counts the blocks of one page. A block that is in several stored versions of the page is counted once. */
  add(versions: readonly PageBlocks[]): void {
    const count = (counts: Map<number, number>, keys: number[]): void => {
      for (const key of new Set(keys)) counts.set(key, (counts.get(key) ?? 0) + 1);
    };
    count(
      this.#places,
      versions.flatMap(({ regions }) => regions.map(({ place }) => place)),
    );
    count(
      this.#blocks,
      versions.flatMap((page) => page.blocks.map((block) => fingerprintOf(block, page))),
    );
  }

  /** Frees memory by deleting the counts below `MIN_REPEATS`. Call this after the last page has been added. */
  prune(): this {
    for (const counts of [this.#places, this.#blocks])
      for (const [key, count] of counts) if (count < MIN_REPEATS) counts.delete(key);
    return this;
  }

  pagesWithPlace({ place }: Region): number {
    return this.#places.get(place) ?? 0;
  }

  pagesWithBlock(block: Block, page: PageBlocks): number {
    return this.#blocks.get(fingerprintOf(block, page)) ?? 0;
  }
}

/** Hashes a block's position and its text or image file name. Link targets are ignored, since they vary by page. */
function fingerprintOf({ text, markdown, region }: Block, { regions, links }: PageBlocks): number {
  const picture = text === "" ? (links[Number(/\x10(\d+)/.exec(markdown)?.[1])]?.split("/").at(-1) ?? markdown) : "";
  return (Math.imul((regions[region] as Region).place, 0x85ebca6b) ^ hashText(text + picture)) >> 1;
}
