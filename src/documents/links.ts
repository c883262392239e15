import { escapeHtml } from "./conversion.ts";

export interface TextLink {
  text: string;
  url: string;
}

/** The lookahead rejects a URL that runs into a placeholder such as `<id>`, since that URL is only an example. */
const WRITTEN_URL = /\bhttps?:\/\/[\w-]+(?:\.[\w-]+)+(?::\d+)?(?:[/?#][^\s<>"'`()[\]]*)?(?=\s|$|[>"'`)\].,;:!])/g;

/** Finds the URLs in plain text, except for examples that contain a placeholder or an ellipsis. */
export function writtenLinksIn(text: string): TextLink[] {
  const urls = (text.match(WRITTEN_URL) ?? []).filter((url) => !/[{}$*…]|\.\.\./.test(url));
  return urls.map((url) => url.replace(/(?<![.,;:!?])[.,;:!?]+$/, "")).map((url) => ({ text: url, url }));
}

/** Returns HTML with each link around the next occurrence of its text. A link whose text is missing is left empty. */
export function withLinks(text: string, links: readonly TextLink[]): string {
  let [html, done] = ["", 0];
  for (const link of links) {
    const at = text.indexOf(link.text, done);
    const [start, end] = at < 0 ? [done, done] : [at, at + link.text.length];
    html += `${escapeHtml(text.slice(done, start))}<a href="${escapeHtml(link.url)}">${escapeHtml(text.slice(start, end))}</a>`;
    done = end;
  }
  return html + escapeHtml(text.slice(done));
}
