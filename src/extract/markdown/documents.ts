// A converted document is all content; see documents/conversion.ts for its form.
import { removeClutter } from "../content/clutter.ts";
import { type Element, findFirst, isElement, named } from "../dom.ts";
import { type Block, renderBlocks } from "./blocks.ts";
import type { Style } from "./inline.ts";

export function isDocument(body: Element): boolean {
  return "data-document" in body.attribs;
}

export function documentBlocks(body: Element, style: Style): Block[] {
  const main = findFirst(body, named("main")) ?? body;
  removeClutter(main);
  const pages = main.children.filter(isElement).filter(({ attribs }) => "data-page" in attribs);
  if (pages.length === 0) return renderBlocks([main], style);
  const blocks: Block[] = [];
  for (const section of pages) {
    const own = renderBlocks([section], style).map((block) => ({
      ...block,
      page: Number(section.attribs["data-page"]),
    }));
    const last = blocks.at(-1);
    // Plain text is for the search index, where each word has to stay on its page.
    const isContinued = "data-continued" in (section.children.find(isElement)?.attribs ?? {}) && !style.isPlain;
    if (isContinued && last !== undefined) last.text += ` ${own.shift()?.text ?? ""}`;
    for (const block of own) blocks.push(block);
  }
  return blocks;
}
