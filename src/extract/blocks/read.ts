import { clip } from "../../util/text.ts";
import { judgeAlone } from "../content/single-page.ts";
import { type Element, findFirst, lineOf, named } from "../dom.ts";
import type { Page } from "../page.ts";
import { type Reading, RegionTree } from "./blocks.ts";
import { clean } from "./clean.ts";
import { BlockReader } from "./reader.ts";
import { Structure } from "./structure.ts";

const HIDDEN = { maxCount: 100, maxLength: 200 };

/** Splits a page into blocks, and modifies its tree. If `parts` is given, those elements are the main content. */
export function readPage(page: Page, parts?: readonly Element[]): Reading {
  const reading = readStructure(page, parts);
  if (parts === undefined && !reading.page.isDocument) judgeAlone(reading);
  return reading;
}

/** Splits a page into blocks without deciding which are main content: `isLikelyContent` is true on all of them. */
export function readStructure({ document, base }: Page, parts?: readonly Element[]): Reading {
  const body =
    findFirst(document, named("body")) ??
    ({ name: "body", attribs: {}, children: [], parent: null } as unknown as Element);
  // HTML that was converted from a document such as a PDF has this attribute, and contains no site navigation.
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
