// Reads a page's forms as a browser would submit them (HTML Standard §4.10.21.4).
import { collapseSpace } from "../util/text.ts";
import { RAW_TEXT, tagId, tagSet } from "./html-tags.ts";
import { END, HtmlTokenizer, START_TAG } from "./html-tokenizer.ts";
import type { Field, Form } from "./sign-in/form.ts";

const FORM = tagId("form");
const INPUT = tagId("input");
const BUTTON = tagId("button");
const SELECT = tagId("select");
const OPTION = tagId("option");
const TEXTAREA = tagId("textarea");
const TEMPLATE = tagId("template");
const FIELDS = tagSet("input button select textarea");

export function formsOf(utf8: Buffer): Form[] {
  const forms: Form[] = [];
  const owners: Array<[Field, Form | null]> = [];
  const tokens = new HtmlTokenizer(utf8, RAW_TEXT);
  let form: Form | null = null;
  let templateDepth = 0;
  /** An `<option>` without a `value` submits its text. This is the `<select>` field that is waiting for that text. */
  let awaitingText: Field | null = null;
  tokens.onText = (start, end) => {
    if (awaitingText !== null) awaitingText.value = collapseSpace(tokens.text(start, end));
  };
  for (let token = tokens.next(); token !== END; token = tokens.next()) {
    const { tag } = tokens;
    const isStart = token === START_TAG;
    const [last] = owners.at(-1) ?? [];
    awaitingText = null;
    if (tag === TEMPLATE) templateDepth = Math.max(0, templateDepth + (isStart ? 1 : -1));
    const attributes =
      isStart && templateDepth === 0 && (FIELDS[tag] || tag === FORM || tag === OPTION) && tokens.attributes();
    if (isStart && RAW_TEXT[tag]) tokens.skipRawText();
    if (tag === FORM && !isStart) form = null;
    if (!attributes) continue;
    if (tag === FORM) {
      // A form within a form is ignored.
      if (form === null) forms.push({ attributes, fields: [] });
      form = forms.at(-1) as Form;
    } else if (tag !== OPTION) {
      owners.push([fieldOf(tag, attributes, tokens), form]);
    } else if (last?.type === "select" && (last.value === null || attributes.has("selected"))) {
      last.value = attributes.get("value") ?? "";
      if (!attributes.has("value")) awaitingText = last;
    }
  }
  const byId = new Map(forms.map((each) => [each.attributes.get("id"), each]));
  for (const [field, around] of owners) {
    const owner = field.attributes.has("form") ? byId.get(field.attributes.get("form")) : around;
    if (!field.attributes.has("disabled")) owner?.fields.push(field);
  }
  return forms;
}

function fieldOf(tag: number, attributes: ReadonlyMap<string, string>, tokens: HtmlTokenizer): Field {
  const field = { name: attributes.get("name") ?? "", attributes };
  if (tag === SELECT) return { ...field, type: "select", value: null };
  if (tag === TEXTAREA) return { ...field, type: "textarea", value: tokens.text(tokens.valueStart, tokens.valueEnd) };
  const type = attributes.get("type")?.toLowerCase() || (tag === BUTTON ? "submit" : "text");
  if (tag === INPUT && (type === "checkbox" || type === "radio"))
    return { ...field, type, value: attributes.has("checked") ? (attributes.get("value") ?? "on") : null };
  return { ...field, type, value: /^(button|reset|file)$/.test(type) ? null : (attributes.get("value") ?? "") };
}
