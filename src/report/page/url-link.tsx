import type { JSX } from "preact";
import { indexByUrl, type Select, shortUrl } from "./site.ts";

export function UrlLink({ url, onSelect }: { url: string; onSelect: Select }): JSX.Element {
  const index = indexByUrl.get(url.split("#", 1)[0] ?? "");
  return index === undefined ? (
    <a href={url} target="_blank" rel="noreferrer">
      {shortUrl(url)}
    </a>
  ) : (
    <button type="button" class="link" onClick={() => onSelect(index)}>
      {shortUrl(url)}
    </button>
  );
}
