import { decodeHTML } from "entities/decode";
import { clip, collapseSpace } from "../util/text.ts";

const PLACEHOLDER =
  /^(microsoft \w+ - |untitled|document\d*$|powerpoint presentation$|about:blank$)|\.(docx?|pdf|dvi|tex|indd|qxd|odt|rtf|html?)$/i;
const MAX_TITLE_LENGTH = 200;

export function titleOf(stated: string, html: string): string {
  const title = collapseSpace(stated);
  if (/[\p{L}\p{N}]/u.test(title) && !PLACEHOLDER.test(title)) return title;
  const start = html.slice(0, 3000);
  const first =
    /<(h1)[^>]*>(.+?)<\/h1>/s.exec(start) ?? /<(h\d|p|pre|li)\b[^>]*>\s*(.+?)(?:<\/\1>|<br>|\n|$)/s.exec(start);
  return clip(collapseSpace(decodeHTML(first?.[2]?.replace(/<[^>]*>/g, "") ?? "")), MAX_TITLE_LENGTH);
}
