// All extraction of a page's text starts from the blocks that this file produces.
import { clip } from "../../util/text.ts";
import { judgeAlone } from "../content/single-page.ts";
import { type Element, findFirst, lineOf, named } from "../dom.ts";
import type { Page } from "../page.ts";
import { type Reading, RegionTree } from "./blocks.ts";
import { clean } from "./clean.ts";
import { BlockReader } from "./reader.ts";
import { Structure } from "./structure.ts";

const HIDDEN = { maxCount: 100, maxLength: 200 };

/** Modifies the page's tree. With `parts`, only those elements are read, and all their blocks count as content. */
export function readPage(page: Page, parts?: readonly Element[]): Reading {
  const reading = readStructure(page, parts);
  if (parts === undefined && !reading.page.isDocument) judgeAlone(reading);
  return reading;
}

/** Works like `readPage`, but does not set the single-page verdicts (`isLikelyContent`). */
export function readStructure({ document, base }: Page, parts?: readonly Element[]): Reading {
  const body =
    findFirst(document, named("body")) ??
    ({ name: "body", attribs: {}, children: [], parent: null } as unknown as Element);
  // A converted document is all content; documents/conversion.ts describes its form.
  const isDocument = "data-document" in body.attribs;
  const roots = isDocument ? [findFirst(body, named("main")) ?? body] : parts;
  const hidden = (roots ?? [body])
    .flatMap(clean)
    .slice(0, HIDDEN.maxCount)
    .map((element) => clip(lineOf(element), HIDDEN.maxLength))
    .filter(Boolean);
  const reader = new BlockReader(body, roots ?? body.children);
  const { blocks, regions, links, elements } = reader;
  const tree = new RegionTree(reader);
  if (roots === undefined) new Structure(tree, reader).assignRoles();
  return { page: { blocks, regions, links, base, hidden, isDocument }, tree, elements };
}
