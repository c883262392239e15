// Extracts anchors, images and `<head>` links from a page's HTML for the site check, without building a DOM tree.

import { RAW_TEXT, tagId, tagSet } from "../../parse/html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "../../parse/html-tokenizer.ts";
import { OpenElement } from "../../parse/open-element.ts";
import { parseUrl, resolveUrl } from "../../url/resolve.ts";
import { hashText } from "../../util/text.ts";

export interface MarkupFacts {
  /** The sorted hashes of the page's `id` attributes and `<a name>` anchors. */
  anchors: Int32Array;
  /** The `href="#name"` links that match no id on the page but look like JavaScript buttons. The key is the name. */
  buttons: Map<string, ButtonSign>;
  hasH1: boolean;
  imagesWithoutAlt: string[];
  /** The files that other sites use to preview the page, each with its tag's name, such as `og:image`. */
  previews: LabelledUrl[];
  /** The media URLs for link previews on social sites. Each is labelled with its meta tag, such as `og:image`. */
  translations: LabelledUrl[];
}

/** Evidence that a link acts as a button. "marked": it has `onclick` or similar. "styled": it has a class or title. */
export type ButtonSign = "marked" | "styled";

export type LabelledUrl = [url: string, label: string];

const [A, BASE, H1, IMG] = [tagId("a"), tagId("base"), tagId("h1"), tagId("img")];
const [LINK, META, TEMPLATE] = [tagId("link"), tagId("meta"), tagId("template")];
const SCRIPT = tagId("script");
const READ_WITHOUT_ATTRIBUTES = tagSet("h1 img template").map((isIn, tag) => isIn | (RAW_TEXT[tag] as number));
const BUTTON_ATTRIBUTE = /^(on\w+|aria-(controls|expanded|pressed|haspopup)|data-(?!md-|scroll|anchor).+)$/;
const BUTTON_NAME = /^(button|tab) |\b(js-|toggle|vote|disabled)/i;
const PREVIEW =
  /^((og:(image|video|audio)(:(secure_)?url)?)|twitter:(image(:src)?|player:stream)|msapplication-tileimage)$/;

export function readMarkup(utf8: Buffer, url: string): MarkupFacts {
  const tokens = new HtmlTokenizer(utf8, READ_WITHOUT_ATTRIBUTES);
  const anchors: number[] = [];
  const buttons = new Map<string, ButtonSign>();
  const facts = new HeadAndImages();
  const template = new OpenElement();
  let [hasH1, hasScript] = [false, false];
  for (let token = tokens.next(); token !== END; token = tokens.next()) {
    const { tag } = tokens;
    template.pass(tag, token === START_TAG);
    if (token !== START_TAG) continue;
    for (const name of [tokens.attribute("id"), tag === A ? tokens.attribute("name") : undefined]) {
      if (name) anchors.push(hashText(name));
    }
    if (tag === A) noteButton(tokens, buttons);
    hasScript ||= tag === SCRIPT && !/json/i.test(tokens.attribute("type") ?? "");
    hasH1 ||= tag === H1 || (tokens.attribute("role") === "heading" && tokens.attribute("aria-level") === "1");
    if (tag === TEMPLATE) template.open(tag);
    if (!template.isOpen) facts.read(tokens);
    if (RAW_TEXT[tag] && !tokens.selfClosing) tokens.skipRawText();
  }
  const known = new Set(buttons.size > 0 ? anchors : []);
  return {
    anchors: Int32Array.from(anchors).sort(),
    buttons: new Map([...buttons].filter(([fragment]) => hasScript && !known.has(hashText(fragment)))),
    hasH1,
    ...facts.resolved(url),
  };
}

function noteButton(tokens: HtmlTokenizer, buttons: Map<string, ButtonSign>): void {
  const href = tokens.attribute("href");
  if (!href?.startsWith("#")) return;
  const attributes = tokens.attributes();
  const names = `${attributes.get("role")} ${attributes.get("class")}`;
  if (BUTTON_NAME.test(names) || [...attributes.keys()].some((name) => BUTTON_ATTRIBUTE.test(name)))
    buttons.set(href.slice(1), "marked");
  else if (attributes.has("class") || attributes.has("title"))
    buttons.set(href.slice(1), buttons.get(href.slice(1)) ?? "styled");
}

/** Collects the URLs of images and `<head>` links. They are resolved at the end, since `<base>` may come late. */
class HeadAndImages {
  readonly #imagesWithoutAlt: LabelledUrl[] = [];
  readonly #previews: LabelledUrl[] = [];
  readonly #translations: LabelledUrl[] = [];
  #base: string | undefined;

  read(tokens: HtmlTokenizer): void {
    const { tag } = tokens;
    if (tag === BASE) {
      this.#base ??= tokens.attribute("href");
    } else if (tag === IMG && needsAlt(tokens)) {
      this.#imagesWithoutAlt.push([tokens.attribute("data-src") ?? tokens.attribute("src") ?? "", ""]);
    } else if (tag === META) {
      const name = (tokens.attribute("property") ?? tokens.attribute("name"))?.trim().toLowerCase() ?? "";
      if (PREVIEW.test(name)) this.#previews.push([tokens.attribute("content") ?? "", name]);
    } else if (tag === LINK) {
      const [rel = "", href = "", language] = ["rel", "href", "hreflang"].map((name) => tokens.attribute(name));
      if (/\bimage_src\b/i.test(rel)) this.#previews.push([href, "image_src"]);
      if (language && /\balternate\b/i.test(rel) && /html|^$/i.test(tokens.attribute("type") ?? ""))
        this.#translations.push([href, language]);
    }
  }

  resolved(url: string): Pick<MarkupFacts, "imagesWithoutAlt" | "previews" | "translations"> {
    const base = parseUrl(this.#base ?? "", url)?.href ?? url;
    const resolve = (written: LabelledUrl[]): LabelledUrl[] =>
      written.flatMap(([href, label]) => {
        const target = href.trim() === "" ? null : resolveUrl(href, base);
        return target === null ? [] : [[target, label]];
      });
    return {
      imagesWithoutAlt: [...new Map(resolve(this.#imagesWithoutAlt)).keys()],
      previews: resolve(this.#previews),
      translations: resolve(this.#translations),
    };
  }
}

/** Returns true if an image lacks alt text and is not decorative, hidden or a tracking pixel. */
function needsAlt(tokens: HtmlTokenizer): boolean {
  if (["alt", "aria-label", "aria-labelledby"].some((name) => tokens.findAttribute(name))) return false;
  const isPixel = ["width", "height"].every((name) => /^[01]$/.test(tokens.attribute(name) ?? ""));
  const isDecoration = /^(none|presentation)$/.test(tokens.attribute("role") ?? "");
  return !isPixel && !isDecoration && tokens.attribute("aria-hidden") !== "true";
}
