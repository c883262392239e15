import { escapeHtml } from "./conversion.ts";

export interface TextLink {
  text: string;
  url: string;
}

/** One with a placeholder or an ellipsis in it is an example, and no link. */
const WRITTEN_URL = /\bhttps?:\/\/[\w-]+(?:\.[\w-]+)+(?::\d+)?(?:[/?#][^\s<>"'`()[\]]*)?(?=\s|$|[>"'`)\].,;:!])/g;

/** The URLs that are written out in a text. */
export function writtenLinksIn(text: string): TextLink[] {
  const urls = (text.match(WRITTEN_URL) ?? []).filter((url) => !/[{}$*…]|\.\.\./.test(url));
  return urls.map((url) => url.replace(/(?<![.,;:!?])[.,;:!?]+$/, "")).map((url) => ({ text: url, url }));
}

/** The text as HTML, with each link around the next place that has its text. One that has no place is added without text. */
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
