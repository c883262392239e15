import MarkdownIt from "markdown-it";
import { parseMediaType } from "../parse/media-type.ts";
import { decode, encodingNamed } from "../util/encodings.ts";
import { type Conversion, conversionOf } from "./conversion.ts";
import { withLinks, writtenLinksIn } from "./links.ts";
import { titleOf } from "./title.ts";

const FRONT_MATTER = /^--- *\n((?:[\w-]+:.*\n)(?:.*\n)*?)--- *\n/;
const UNDERLINED = /^(?:[=*#-]{3,}\n)?(.{1,200})\n([=*#~-])\2{2,}$/;
/** Matches text with columns or uneven indentation, whose layout is meaningful and must be kept. */
const LAID_OUT = /\S( {3,}|\t)\S|\n[ \t]/;
/** A line with fewer characters than this is assumed to end in a deliberate line break. */
const FULL_LINE = 50;

export function readText(bytes: Uint8Array, format: "txt" | "md", contentType: string | null): Conversion {
  const encoding = encodingNamed(parseMediaType(contentType).charset ?? "") ?? likelyEncodingOf(bytes);
  const text = decode(bytes, encoding)
    .replace(/\r\n?|\f/g, "\n")
    .replace(/\x1b\[[\d;]*m|\0/g, "");
  const [matter = "", fields = ""] = (format === "md" && FRONT_MATTER.exec(text)) || [];
  const content =
    format === "md"
      ? markdownAsHtml(text.slice(matter.length))
      : text
          .split(/\n\s*\n/)
          .map(blockOf)
          .join("");
  return conversionOf(
    titleOf(
      /^title:(.*)/m
        .exec(fields)?.[1]
        ?.trim()
        .replace(/^["']|["']$/g, "") ?? "",
      content,
    ),
    `<main>${content}</main>`,
  );
}

/** Assumes UTF-8 unless most non-ASCII characters are invalid, so one stray byte does not change the encoding. */
function likelyEncodingOf(bytes: Uint8Array): string {
  const beyondAscii = decode(bytes, "utf-8").match(/[^\0-\x7f]/g) ?? [];
  return 2 * beyondAscii.filter((character) => character === "\ufffd").length > beyondAscii.length
    ? "windows-1252"
    : "utf-8";
}

function markdownAsHtml(text: string): string {
  const markdown = new MarkdownIt({ html: true, linkify: true });
  markdown.linkify.set({ fuzzyLink: false });
  return markdown.render(text);
}

function blockOf(written: string): string {
  const indent = /^\n*([ \t]*)/.exec(written)?.[1] ?? "";
  const text = written.replaceAll(`\n${indent}`, "\n").trim();
  const linked = (part: string): string => withLinks(part, writtenLinksIn(part));
  const [, heading, rule] = UNDERLINED.exec(text) ?? [];
  if (heading !== undefined)
    return rule === "-" || rule === "~" ? `<h2>${linked(heading)}</h2>` : `<h1>${linked(heading)}</h1>`;
  if (LAID_OUT.test(text)) return `<pre>${linked(text)}</pre>`;
  const lines = text.split("\n").map((line) => linked(line) + (line.length < FULL_LINE ? "<br>" : "\n"));
  return text === "" ? "" : `<p>${lines.join("").replace(/(<br>|\n)$/, "")}</p>`;
}
