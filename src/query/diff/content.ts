import { structuredPatch } from "diff";
import type { Block, PageBlocks } from "../../extract/blocks/blocks.ts";
import { readPage } from "../../extract/blocks/read.ts";
import { isOwn, omissionsOf } from "../../extract/content/select.ts";
import type { Template } from "../../extract/content/template.ts";
import { findFirst, named } from "../../extract/dom.ts";
import { writeMarkdown } from "../../extract/markdown/write.ts";
import { offerLinesOf, statedOfferLinesOf, statesOffer } from "../../extract/offer-lines.ts";
import { type Page, pageOf } from "../../extract/page.ts";
import { printable } from "../../util/text.ts";
import { labelBareCounters, withoutClocksAndCounters, withStableAddresses } from "./volatile.ts";

export interface Difference {
  /** A unified diff of the page's text as Markdown. With a schema, it has one line per changed field instead. */
  patch: string;
  /** The changed fields, if a schema was given. If the page has several records, `item` says which one changed. */
  fields?: Array<{ name: string; item?: unknown; before: unknown; after: unknown }>;
}

/** The search for the shortest patch gives up after this many edits, because its running time is quadratic. */
const MAX_EDITS = 2000;

/** Returns a patch between two versions of a page, or null if only menus, relative times or counters changed. */
export function compareContent(
  url: string,
  oldHtml: string,
  newHtml: string,
  template: Template | null = null,
  removeFrom = (page: Page): Page => page,
): Difference | null {
  const versions = [oldHtml, newHtml].map((html) => readVersion(removeFrom(pageOf(html, url)), template));
  // Text that is main content in one version is compared in both, even if it looks like a menu in the other.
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
  /** The blocks specific to this page: all except menus, buttons and text that repeats across the site. */
  own: ReadonlySet<Block>;
  /** The visible buttons, prices and stock labels. `stated` has the prices and stock from structured data. */
  offers: string[];
  stated: string[];
}

function readVersion(page: Page, template: Template | null): Version {
  const body = findFirst(page.document, named("body"));
  if (body !== undefined) labelBareCounters(body);
  // Buttons and prices are read first, because `readPage` removes elements from the DOM tree.
  const [offers, stated] = body === undefined ? [[], []] : [offerLinesOf(body), statedOfferLinesOf(page)];
  const reading = readPage(page).page;
  const omissions = omissionsOf(reading, template);
  return { reading, own: new Set(reading.blocks.filter((_, index) => isOwn(omissions[index]))), offers, stated };
}

function stableTextOf({ text }: Block): string {
  return withoutClocksAndCounters([text]).join();
}

/** Returns the text to compare: the page's Markdown, plus any buttons, prices and stock labels missing from it. */
function textOf({ reading, own, offers, stated }: Version, ownTexts: ReadonlySet<string>, url: string): string {
  const blocks = reading.blocks.filter(
    (block) => own.has(block) || (block.role === null && ownTexts.has(stableTextOf(block))),
  );
  const markdown = withStableAddresses(writeMarkdown(reading, blocks, url));
  const bare = (text: string): string => text.replace(/\]\([^)]*\)|[^\p{L}\p{N}\p{Sc}]+/gu, "");
  const text = offers.length > 0 ? bare(markdown) : "";
  // "Buy now (disabled)" appears in the Markdown as just "Buy now", so the suffix is removed before looking for it.
  const saying = (line: string): string => (statesOffer(line) ? line.replace(/ \(disabled\)$/, "") : line);
  const lacking = offers.filter((line) => !text.includes(bare(saying(line))));
  return markdown + [...lacking, ...stated].map((line) => `\n${printable(line)}\n`).join("");
}

/** Formats a line range for a unified diff, in which an empty range starts at the preceding line. */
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
