// Reads a page's links, buttons, headings and opening text. Only crawls with credentials need this second scan.
import { clip, collapseSpace } from "../util/text.ts";
import { BLOCKS, RAW_TEXT, tagId, tagSet } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "./html-tokenizer.ts";

export interface Control {
  /** The unresolved URL, or null for a button. */
  href: string | null;
  text: string;
  /** The tooltips and screen reader labels of the control and its descendants. */
  labels: string[];
  attributes: ReadonlyMap<string, string>;
  /** The class names and image file names in this link or button. They show which icon it has. */
  classes: string[];
}

export interface Outline {
  controls: Control[];
  /** The texts of the page's h1 and h2 elements and of its alerts. */
  headings: string[];
  text: string;
}

const MAX_OUTLINE_TEXT_LENGTH = 1000;
const MAX_LABEL_LENGTH = 200;
const MAX_PARTS = 32;
const MAX_CONTROLS = 250_000;

const IMG = tagId("img");
const INPUT = tagId("input");
const TITLE = tagId("title");
const CONTAINERS = tagSet("a button");
const EMPTY_CONTROLS = tagSet("area frame iframe");
const HEADINGS = tagSet("h1 h2");

export function plainLink(href: string, text: string): Control {
  return { href, text: tidy(text), labels: [], attributes: new Map(), classes: [] };
}

export function outlineOf(utf8: Buffer): Outline {
  const outline: Outline = { controls: [], headings: [], text: "" };
  const tokens = new HtmlTokenizer(utf8, RAW_TEXT);
  let control: Control | null = null;
  let heading: { tag: number; text: string } | null = null;

  function addText(text: string): void {
    if (control !== null && control.text.length < MAX_LABEL_LENGTH) control.text += text;
    if (heading !== null && heading.text.length < MAX_LABEL_LENGTH) heading.text += text;
    if (outline.text.length < MAX_OUTLINE_TEXT_LENGTH && (text !== " " || !outline.text.endsWith(" ")))
      outline.text += text;
  }

  tokens.onText = (start, end) => {
    const isWanted = control !== null || heading !== null || outline.text.length < MAX_OUTLINE_TEXT_LENGTH;
    if (isWanted) addText(tokens.text(start, end).replace(/\s+/g, " "));
  };
  for (let token = tokens.next(); token !== END; token = tokens.next()) {
    const { tag } = tokens;
    if (BLOCKS[tag]) addText(" ");
    if (CONTAINERS[tag]) control = null;
    if (token !== START_TAG) {
      if (heading?.tag !== tag) continue;
      if (outline.headings.length < MAX_PARTS) outline.headings.push(tidy(heading.text));
      heading = null;
      continue;
    }
    if (HEADINGS[tag] || tokens.attribute("role") === "alert") heading = { tag, text: "" };
    const isButton = tag === INPUT && /^(submit|button)$/i.test(tokens.attribute("type") ?? "");
    if ((CONTAINERS[tag] || EMPTY_CONTROLS[tag] || isButton) && outline.controls.length < MAX_CONTROLS) {
      const added = controlAt(tokens);
      outline.controls.push(added);
      if (CONTAINERS[tag]) control = added;
    } else if (control !== null) {
      describe(control, tokens);
    }
    if (!RAW_TEXT[tag] || tokens.selfClosing) continue;
    tokens.skipRawText();
    // A `<title>` inside a control labels an inline SVG image.
    if (tag === TITLE && control !== null) control.labels.push(tidy(tokens.text(tokens.valueStart, tokens.valueEnd)));
  }
  for (const each of outline.controls) each.text = tidy(each.text);
  return { ...outline, text: clip(outline.text.trim(), MAX_OUTLINE_TEXT_LENGTH) };
}

function controlAt(tokens: HtmlTokenizer): Control {
  const attributes = tokens.attributes();
  const href = attributes.get("href") ?? attributes.get("xlink:href") ?? attributes.get("src") ?? null;
  const text = tokens.tag === INPUT ? (attributes.get("value") ?? "") : "";
  const control = { href, text, labels: [], attributes, classes: [] };
  describe(control, tokens);
  return control;
}

/** Adds the current tag's labels and classes to a control. The tag is the control itself or a descendant. */
function describe({ labels, classes }: Control, tokens: HtmlTokenizer): void {
  if (labels.length + classes.length >= MAX_PARTS) return;
  for (const name of ["title", "aria-label", "alt"]) {
    const label = tokens.attribute(name);
    if (label) labels.push(tidy(label));
  }
  classes.push(
    ...tidy(tokens.attribute("class") ?? "")
      .split(" ")
      .filter(Boolean),
  );
  const image =
    tokens.tag === IMG ? /([\w-]{1,40})\.\w{3,4}(\?|$)/.exec(tidy(tokens.attribute("src") ?? ""))?.[1] : null;
  if (image) classes.push(image);
}

function tidy(text: string): string {
  return collapseSpace(clip(text, 2 * MAX_LABEL_LENGTH));
}
