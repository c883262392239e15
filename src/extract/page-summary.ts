// What the site check needs of a page's body: the anchors that a fragment can name, and a MinHash sketch of its text.

import { RAW_TEXT, tagId, tagSet } from "../parse/html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "../parse/html-tokenizer.ts";
import { utf8Of } from "../parse/page-source.ts";
import { Region } from "../parse/region.ts";
import { hashText } from "../util/text.ts";
import { Sketcher } from "./sketch.ts";

export interface PageSummary {
  /** The sorted hashes of its ids and anchor names. A collision can only hide a broken anchor, never invent one. */
  anchors: Int32Array;
  /** Of its own text, without menus; null if it has too little to compare. */
  sketch: Int32Array | null;
}

const A = tagId("a");
const MAIN = tagId("main");
const FRAMING = tagSet("nav header footer aside");

export function summarizePage({ bytes, encoding }: { bytes: Buffer; encoding: string }): PageSummary {
  const tokens = new HtmlTokenizer(utf8Of(bytes, encoding), RAW_TEXT);
  const anchors: number[] = [];
  let sketcher = new Sketcher();
  const framing = new Region();
  const main = new Region();
  tokens.onText = (start, end) => {
    if (!framing.isOpen && (main.isOpen || !main.wasOpened)) sketcher.read(tokens.bytes, start, end);
  };
  for (let token = tokens.next(); token !== END; token = tokens.next()) {
    const { tag } = tokens;
    for (const region of [framing, main]) region.pass(tag, token === START_TAG);
    if (token !== START_TAG) continue;
    for (const name of [tokens.attribute("id"), tag === A ? tokens.attribute("name") : undefined]) {
      if (name) anchors.push(hashText(name));
    }
    const role = tokens.attribute("role");
    if (FRAMING[tag] || role === "navigation" || role === "banner" || role === "contentinfo") framing.open(tag);
    if ((tag === MAIN || role === "main") && !main.wasOpened) {
      main.open(tag);
      sketcher = new Sketcher();
    }
    if (RAW_TEXT[tag] && !tokens.selfClosing) tokens.skipRawText();
  }
  return { anchors: Int32Array.from(anchors).sort(), sketch: sketcher.finish() };
}
