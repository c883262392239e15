import { structuredPatch } from "diff";
import { toMarkdown } from "../../extract/markdown/markdown.ts";

export interface Difference {
  /** A unified diff of the main content as Markdown; or, with a schema, a line for each field. */
  patch: string;
  /** With a schema. `item` is the first field's value, when a page has several records. */
  fields?: Array<{ name: string; item?: unknown; before: unknown; after: unknown }>;
}

/** Finding the shortest patch takes time by the square of this. */
const MOST_EDITS = 2000;

const LINK_TARGET = /(?<=\]\(<?)[^\s()<>]+/g;
/** Parameters that sign, track or defeat caches, and differ from one visit to the next. */
const VOLATILE_PARAMETER =
  /[?&;](?:[\w-]{0,40}(?:token|nonce|[cx]srf|signature|sess(?:ion)?_?(?:id|key)?)|utm_\w+|x-(?:amz|goog)-[\w-]+|sid|sig|expires|timestamp|cb|ts|_|(?:t|v|ver)(?==[\da-f.]+(?:[&#]|$)))=[^&#?]*/gi;

/** Null when the main content reads the same. */
export function compareContent(url: string, oldHtml: string, newHtml: string): Difference | null {
  const [before, after] = [contentOf(url, oldHtml), contentOf(url, newHtml)];
  if (before === after) return null;
  const hunks = structuredPatch(url, url, before, after, "", "", { context: 3, maxEditLength: MOST_EDITS })?.hunks;
  const lines = (hunks ?? [replacement(before, after)]).flatMap((hunk) => [
    `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
    ...hunk.lines,
  ]);
  return { patch: `--- ${url}\n+++ ${url}\n${lines.join("\n")}\n` };
}

function contentOf(url: string, html: string): string {
  return toMarkdown(html, { url }).replace(LINK_TARGET, (target) => {
    const stable = target.replace(VOLATILE_PARAMETER, "");
    return stable.includes("?") || !target.includes("?") ? stable : stable.replace("&", "?");
  });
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
