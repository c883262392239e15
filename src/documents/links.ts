import { escapeHtml } from "./conversion.ts";

export interface TextLink {
  text: string;
  url: string;
}

/** Matches a URL in plain text. A URL followed directly by a placeholder such as `<id>` does not match. */
const WRITTEN_URL = /\bhttps?:\/\/[\w-]+(?:\.[\w-]+)+(?::\d+)?(?:[/?#][^\s<>"'`()[\]]*)?(?=\s|$|[>"'`)\].,;:!])/g;

/** Finds the URLs in plain text, except for examples that contain a placeholder or an ellipsis. */
export function writtenLinksIn(text: string): TextLink[] {
  const urls = (text.match(WRITTEN_URL) ?? []).filter((url) => !/[{}$*…]|\.\.\./.test(url));
  return urls.map((url) => url.replace(/(?<![.,;:!?])[.,;:!?]+$/, "")).map((url) => ({ text: url, url }));
}

/** Returns `text` as HTML with the links inserted. A link whose text is not found becomes an empty `a` element. */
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
