import { structuredPatch } from "diff";
import { findFirst, named } from "../../extract/dom.ts";
import { createConverter, joinBlocks } from "../../extract/markdown/markdown.ts";
import { hideInactiveStates, offerLinesOf, statedOfferLinesOf } from "../../extract/offer-lines.ts";
import { pageOf } from "../../extract/page.ts";
import { printable } from "../../util/text.ts";
import { labelBareCounters, withoutClocksAndCounters, withStableAddresses } from "./volatile.ts";

export interface Difference {
  /** A unified diff of the main content as Markdown; or, with a schema, a line for each field. */
  patch: string;
  /** With a schema. `item` is the first field's value, when a page has several records. */
  fields?: Array<{ name: string; item?: unknown; before: unknown; after: unknown }>;
}

/** Finding the shortest patch takes time by the square of this. */
const MOST_EDITS = 2000;

/** Null when the main content reads the same, relative times and view counters aside. */
export function compareContent(url: string, oldHtml: string, newHtml: string): Difference | null {
  const [before, after] = [contentOf(url, oldHtml), contentOf(url, newHtml)];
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
  const options = { context: 3, maxEditLength: MOST_EDITS, comparator };
  const hunks = structuredPatch(url, url, before, after, "", "", options)?.hunks;
  const lines = (hunks ?? [replacement(before, after)]).flatMap((hunk) => [
    `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
    ...hunk.lines,
  ]);
  return { patch: `--- ${url}\n+++ ${url}\n${lines.join("\n")}\n` };
}

/** The main content as Markdown, and then the buttons, prices and stock states that it lacks. */
function contentOf(url: string, html: string): string {
  const page = pageOf(html, url);
  const body = findFirst(page.document, named("body"));
  if (body === undefined) return "";
  hideInactiveStates(body);
  labelBareCounters(body);
  // These are read first, since converting removes them.
  const [offers, stated] = [offerLinesOf(body), statedOfferLinesOf(page)];
  const markdown = withStableAddresses(joinBlocks(createConverter({})(page)));
  const bare = (text: string): string => text.replace(/\]\([^)]*\)|[^\p{L}\p{N}\p{Sc}]+/gu, "");
  const text = offers.length > 0 ? bare(markdown) : "";
  const lacking = offers.filter((line) => !text.includes(bare(line)));
  return markdown + [...lacking, ...stated].map((line) => `\n${printable(line)}\n`).join("");
}

/** An empty range is written as the line before it. */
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
