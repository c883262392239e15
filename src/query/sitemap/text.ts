import { printable } from "../../util/text.ts";
import type { PageLinks, TreeEntry } from "./site-tree.ts";

/** Deeper levels are numbered instead, or a long chain of pages would give quadratic output. */
const DEEPEST_INDENT = 32;

export function* treeText(entries: Iterable<TreeEntry>): Generator<string> {
  for (const { url, level, title, state, status, reason, redirectTo } of entries) {
    const indent = "  ".repeat(Math.min(level, DEEPEST_INDENT)) + (level > DEEPEST_INDENT ? `(${level}) ` : "");
    const failure = state === "failed" ? `[${reason === "http-error" ? status : reason}]` : null;
    const note = failure ?? (redirectTo === null ? title : `-> ${redirectTo}`);
    yield `${indent}${url}${note ? `  ${printable(note)}` : ""}\n`;
  }
}

export function* linkListingText(pages: Iterable<PageLinks>): Generator<string> {
  for (const { url, links } of pages) yield `${url}\n${links.map((link) => `  ${link}\n`).join("")}`;
}
