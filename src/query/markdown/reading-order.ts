import type { PageRow } from "../../store/queries/pages.ts";
import { pagesWithLinkText } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { LinkDetail } from "../../store/tables/link-list.ts";
import { addTo } from "../../util/collections.ts";
import { walk } from "../graph/graph.ts";

/**
 * Sorts pages in reading order: depth-first, in the order of each page's links. Pages that are chained with
 * `rel=next`, as in a manual, follow that chain from its start.
 */
export function inReadingOrder(reader: CrawlReader, pages: PageRow[]): PageRow[] {
  const next = firstLinks(reader, "next", ([, , , , rel]) => rel?.split(" ").includes("next"));
  const previous = new Map([...next].map(([from, to]) => [to, from]));
  const ranks = new Map<number, number>();
  const parents = walk(reader, {});
  // If at least half the pages have a `rel=next` link, those pages are ordered first and the rest follow.
  const chained =
    2 * next.size >= pages.length ? [...parents.keys()].filter((id, index) => index === 0 || next.has(id)) : [];
  for (const id of [...chained, ...depthFirst(parents)]) {
    const behind = new Set([id]);
    for (const at of behind) if (!ranks.has(previous.get(at) ?? at)) behind.add(previous.get(at) ?? at);
    const start = ranks.size === 0 ? id : [...behind].at(-1);
    for (let at = start; at !== undefined && !ranks.has(at); at = next.get(at)) ranks.set(at, ranks.size);
    if (!ranks.has(id)) ranks.set(id, ranks.size);
  }
  const rankOf = ({ id }: PageRow): number => ranks.get(id) ?? ranks.size + id;
  return pages.sort((a, b) => rankOf(a) - rankOf(b));
}

function* depthFirst(parents: ReadonlyMap<number, number>): Generator<number> {
  const children = new Map<number, number[]>();
  for (const [id, parent] of parents) addTo(children, parent === id ? 0 : parent, id);
  const stack = children.get(0)?.reverse() ?? [];
  for (let id = stack.pop(); id !== undefined; id = stack.pop()) {
    yield id;
    for (const child of children.get(id)?.reverse() ?? []) stack.push(child);
  }
}

/** Maps each page's URL to the target of its "Up" link. */
export function upLinks(reader: CrawlReader): Map<string, string> {
  return new Map(
    [...firstLinks(reader, '"link","Up"', ([, , text]) => text === "Up")].map(([from, to]) => [
      reader.urlOf(from),
      reader.urlOf(to),
    ]),
  );
}

/**
 * Maps each page to the target of its first link that passes `isWanted`. Only pages whose stored links contain
 * the text `needle` are read.
 */
function firstLinks(
  reader: CrawlReader,
  needle: string,
  isWanted: (link: LinkDetail) => boolean | undefined,
): Map<number, number> {
  const redirects = reader.redirects();
  const links = new Map<number, number>();
  for (const { id } of pagesWithLinkText(reader, needle)) {
    const { targetIds, details } = reader.linkDetails(id);
    const target = targetIds[details.find(isWanted)?.[0] ?? -1];
    if (target !== undefined) links.set(id, redirects.get(target) ?? target);
  }
  return links;
}
