import { factsReader, fetchedUrls } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { Reason, UrlState } from "../../store/rows/record.ts";
import { printable } from "../../util/text.ts";
import { ContentJudge } from "../content/judge.ts";
import { type ContentSelection, countLeftOut, type LeftOutCounts, reportLeftOut } from "../content/left-out.ts";
import { type Selection, selectorOf } from "../selection.ts";

/** One line of the site's tree. Its parent is the nearest earlier entry of a lower level. */
export interface TreeEntry {
  url: string;
  level: number;
  title: string | null;
  state: UrlState;
  status: number | null;
  reason: Reason | null;
  redirectTo: string | null;
}

export interface TreeSelection extends Selection, Pick<ContentSelection, "onLeftOut"> {
  /** Leaves out pages that are not content, such as sign-in forms, tag pages and `noindex` pages. Default: false. */
  contentOnly?: boolean | undefined;
}

/** Yields the fetched URLs as a tree in depth-first order, each under the page that leads to it. */
export function* siteTree(reader: CrawlReader, selection: TreeSelection): Generator<TreeEntry> {
  const isSelected = selectorOf(selection);
  const judge = selection.contentOnly ? new ContentJudge(reader) : null;
  const counts: LeftOutCounts = {};
  const { firstChild, nextSibling } = readChildLists(reader);
  const stack: Array<[id: number, level: number]> = [[firstChild[0] ?? 0, 0]];
  for (let top = stack.pop(); top !== undefined; top = stack.pop()) {
    const [id, level] = top;
    const record = reader.record(id);
    if (record === undefined) continue;
    const { url, title, state, status, reason, redirectTo } = record;
    const leftOut = isSelected(url) ? judge?.judge(id) : null;
    if (leftOut) countLeftOut(counts, leftOut.reason);
    const isShown = isSelected(url) && !leftOut;
    if (isShown) yield { url, level, title, state, status, reason, redirectTo };
    stack.push([nextSibling[id] ?? 0, level], [firstChild[id] ?? 0, isShown ? level + 1 : level]);
  }
  reportLeftOut(counts, selection);
}

/** Returns the tree as linked lists indexed by id, where 0 ends a list. The roots are the children of id 0. */
function readChildLists(reader: CrawlReader): { firstChild: Int32Array; nextSibling: Int32Array } {
  const size = reader.highestId() + 1;
  const parents = new Int32Array(size).fill(-1);
  for (const { id, parentId, role } of fetchedUrls(reader)) if (role !== "asset") parents[id] = parentId ?? 0;
  const [firstChild, nextSibling] = [new Int32Array(size), new Int32Array(size)];
  for (let id = size - 1; id > 0; id--) {
    const given = parents[id] ?? -1;
    if (given < 0) continue;
    // If the parent is no longer a fetched page, for example because it awaits a retry, the child becomes a root.
    const parent = (parents[given] ?? -1) < 0 ? 0 : given;
    nextSibling[id] = firstChild[parent] ?? 0;
    firstChild[parent] = id;
  }
  return { firstChild, nextSibling };
}

export interface PageLinks {
  url: string;
  title: string | null;
  links: string[];
}

export function* linkListing(reader: CrawlReader, selection: Selection): Generator<PageLinks> {
  const isSelected = selectorOf(selection);
  const factsOf = factsReader(reader);
  for (const { id, url, title, state, role } of fetchedUrls(reader)) {
    if (state !== "done" || role === "asset" || !isSelected(url)) continue;
    const targets = reader.successorsOf(id).flatMap((target) => (target === id ? [] : factsOf(target)));
    yield { url, title, links: targets.flatMap((target) => (target.state === "skipped" ? [] : target.url)) };
  }
}

/** Deeper levels are numbered instead of indented, since a long chain of pages would give quadratic output. */
const MAX_INDENT_DEPTH = 32;

export function* treeText(entries: Iterable<TreeEntry>): Generator<string> {
  for (const { url, level, title, state, status, reason, redirectTo } of entries) {
    const indent = "  ".repeat(Math.min(level, MAX_INDENT_DEPTH)) + (level > MAX_INDENT_DEPTH ? `(${level}) ` : "");
    const failure = state === "failed" ? `[${reason === "http-error" ? status : reason}]` : null;
    const note = failure ?? (redirectTo === null ? title : `-> ${redirectTo}`);
    yield `${indent}${url}${note ? `  ${printable(note)}` : ""}\n`;
  }
}

export function* linkListingText(pages: Iterable<PageLinks>): Generator<string> {
  for (const { url, links } of pages) yield `${url}\n${links.map((link) => `  ${link}\n`).join("")}`;
}
