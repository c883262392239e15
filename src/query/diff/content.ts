import { structuredPatch } from "diff";
import type { Block, PageBlocks } from "../../extract/blocks/blocks.ts";
import { readPage } from "../../extract/blocks/read.ts";
import { isOwn, omissionsOf } from "../../extract/content/select.ts";
import type { Template } from "../../extract/content/template.ts";
import { findFirst, named } from "../../extract/dom.ts";
import { writeMarkdown } from "../../extract/markdown/write.ts";
import { offerLinesOf, statedOfferLinesOf, statesOffer } from "../../extract/offer-lines.ts";
import { pageOf } from "../../extract/page.ts";
import { printable } from "../../util/text.ts";
import { labelBareCounters, withoutClocksAndCounters, withStableAddresses } from "./volatile.ts";

export interface Difference {
  /** A unified diff of the page's text as Markdown. With a schema, it has one line per changed field instead. */
  patch: string;
  /** The changed fields, if a schema was given. On a page with several records, `item` is the first field's value. */
  fields?: Array<{ name: string; item?: unknown; before: unknown; after: unknown }>;
}

/** The time to find the shortest patch is quadratic in the number of edits. */
const MAX_EDITS = 2000;

/** Returns null if the page's own text is unchanged, ignoring relative times and view counters. */
export function compareContent(
  url: string,
  oldHtml: string,
  newHtml: string,
  template: Template | null = null,
): Difference | null {
  const versions = [readVersion(url, oldHtml, template), readVersion(url, newHtml, template)];
  // A block in both versions is unchanged, even if only one version classifies it as template.
  const ownTexts = new Set(versions.flatMap(({ own }) => [...own].map(stableTextOf)));
  const [before = "", after = ""] = versions.map((version) => textOf(version, ownTexts, url));
  if (before === after) return null;
  const stable = new Map<string, string>();
  const [oldStable, newStable] = [before, after].map((text) => {
    const lines = text.split("\n");
    const blanked = withoutClocksAndCounters(lines);
    for (const [index, line] of lines.entries()) stable.set(`${line}\n`, blanked[index] as string);
    return blanked.join("\n");
  });
  if (oldStable === newStable) return null;
  const comparator = (a: string, b: string): boolean => stable.get(a) === stable.get(b);
  const options = { context: 3, maxEditLength: MAX_EDITS, comparator };
  const hunks = structuredPatch(url, url, before, after, "", "", options)?.hunks;
  const lines = (hunks ?? [replacement(before, after)]).flatMap((hunk) => [
    `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
    ...hunk.lines,
  ]);
  return { patch: `--- ${url}\n+++ ${url}\n${lines.join("\n")}\n` };
}

interface Version {
  reading: PageBlocks;
  /** The blocks other than the template, menus and controls. */
  own: ReadonlySet<Block>;
  /** `offers` has the visible buttons, prices and stock states, and `stated` the offers in structured data. */
  offers: string[];
  stated: string[];
}

function readVersion(url: string, html: string, template: Template | null): Version {
  const page = pageOf(html, url);
  const body = findFirst(page.document, named("body"));
  if (body !== undefined) labelBareCounters(body);
  // These are read first, since reading the blocks removes them.
  const [offers, stated] = body === undefined ? [[], []] : [offerLinesOf(body), statedOfferLinesOf(page)];
  const reading = readPage(page).page;
  const omissions = omissionsOf(reading, template);
  return { reading, own: new Set(reading.blocks.filter((_, index) => isOwn(omissions[index]))), offers, stated };
}

function stableTextOf({ text }: Block): string {
  return withoutClocksAndCounters([text]).join();
}

/** Returns the page's own text as Markdown, followed by the buttons, prices and stock states that the text lacks. */
function textOf({ reading, own, offers, stated }: Version, ownTexts: ReadonlySet<string>, url: string): string {
  const blocks = reading.blocks.filter(
    (block) => own.has(block) || (block.role === null && ownTexts.has(stableTextOf(block))),
  );
  const markdown = withStableAddresses(writeMarkdown(reading, blocks, url));
  const bare = (text: string): string => text.replace(/\]\([^)]*\)|[^\p{L}\p{N}\p{Sc}]+/gu, "");
  const text = offers.length > 0 ? bare(markdown) : "";
  // The Markdown already shows a "Sold out" button, so "(disabled)" adds nothing.
  const saying = (line: string): string => (statesOffer(line) ? line.replace(/ \(disabled\)$/, "") : line);
  const lacking = offers.filter((line) => !text.includes(bare(saying(line))));
  return markdown + [...lacking, ...stated].map((line) => `\n${printable(line)}\n`).join("");
}

/** In a unified diff, an empty range starts at the preceding line. */
function range(start: number, count: number): string {
  return `${count === 0 ? start - 1 : start},${count}`;
}

function replacement(before: string, after: string): ReturnType<typeof structuredPatch>["hunks"][number] {
  const marked = (mark: string, text: string): string[] =>
    text
      .split("\n")
      .slice(0, -1)
      .map((line) => mark + line);
  const [removed, added] = [marked("-", before), marked("+", after)];
  return { oldStart: 1, oldLines: removed.length, newStart: 1, newLines: added.length, lines: [...removed, ...added] };
}
