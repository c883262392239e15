import { pagesMarked } from "../../store/queries/pages.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { detach } from "../../util/text.ts";

export interface IncomingLinks {
  count: number;
  /** The texts of the links to the page. The texts of links with a #fragment go in `textsByAnchor` instead. */
  texts: Set<string>;
  textsByAnchor: Map<string, Set<string>>;
}

/** Links are read from at most this many pages. A larger crawl is sampled at even intervals. */
const MAX_PAGES_READ = 2000;
const MAX_TEXTS = 12;
const MAX_TEXT_LENGTH = 100;
const GENERIC_LINK_TEXT = /^\W{0,9}(next|prev(ious)?|up|home|here|more|read more|link|\d*)\W*$/i;

export function incomingLinks(reader: CrawlReader): Map<number, IncomingLinks> {
  const redirects = reader.redirects();
  const ids = pagesMarked(reader, "followed").map(({ id }) => id);
  const step = Math.ceil(ids.length / MAX_PAGES_READ);
  const incoming = new Map<number, IncomingLinks>();
  for (const id of ids.filter((_, index) => index % step === 0)) {
    const { targetIds, details } = reader.linkDetails(id);
    const counted = new Set([id]);
    for (const [index, kind, text, fragment] of details) {
      const target = redirects.get(targetIds[index] as number) ?? (targetIds[index] as number);
      if (kind !== "link" || target === id) continue;
      const links = incoming.get(target) ?? { count: 0, texts: new Set(), textsByAnchor: new Map() };
      incoming.set(target, links);
      if (!counted.has(target)) links.count += step;
      counted.add(target);
      if (!text || text.length > MAX_TEXT_LENGTH || GENERIC_LINK_TEXT.test(text)) continue;
      if (fragment && !links.textsByAnchor.has(fragment)) links.textsByAnchor.set(detach(fragment), new Set());
      const texts = fragment ? (links.textsByAnchor.get(fragment) as Set<string>) : links.texts;
      if (texts.size < MAX_TEXTS && !texts.has(text)) texts.add(detach(text));
    }
  }
  return incoming;
}
