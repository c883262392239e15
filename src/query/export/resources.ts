import { factsReader, type UrlFacts } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { isResource, type ResourceKind } from "../../url/link.ts";
import { pathOf } from "../../url/resolve.ts";
import { type Start, walk } from "../graph/graph.ts";
import { type Selection, selectorOf } from "../selection.ts";

export interface Resource {
  url: string;
  /** The type of the resource. A "document" is a linked file that is not a web page, such as a PDF. */
  kind: ResourceKind | "frame" | "document";
  pages: string[];
}

const DOCUMENT = /\.(pdf|docx?|xlsx?|pptx?|od[tsp]|rtf|epub|csv|zip|gz|tgz|bz2|xz|7z|rar)$/i;

function isDocument({ url, state, reason, status, isPage }: UrlFacts): boolean {
  if (state === "done") return !isPage && status !== null && status < 300;
  return reason === "file-type" || DOCUMENT.test(pathOf(url));
}

/** Returns the kind of each file that a page loads or links to, keyed by the file's id. */
export function resourcesOn(
  reader: CrawlReader,
  id: number,
  factsOf: (id: number) => UrlFacts,
): Map<number, Resource["kind"]> {
  const kinds = new Map<number, Resource["kind"]>();
  const { targetIds, details } = reader.linkDetails(id);
  const documents = targetIds.map((target) => isDocument(factsOf(target)));
  for (const [index, kind] of details) {
    const target = targetIds[index] as number;
    if (isResource(kind) || kind === "frame") kinds.set(target, kind);
    else if (kind === "link" && documents[index] && !kinds.has(target)) kinds.set(target, "document");
  }
  return kinds;
}

/** Returns the resources in order of first use. `match` selects the pages, not the resources. */
export function resources(reader: CrawlReader, selection: Start & Selection): Resource[] {
  const isSelected = selectorOf(selection);
  const factsOf = factsReader(reader);
  const found = new Map<number, Resource>();
  for (const id of walk(reader, selection).keys()) {
    const { url: page, isPage } = factsOf(id);
    if (!isPage || !isSelected(page)) continue;
    for (const [target, kind] of resourcesOn(reader, id, factsOf)) {
      const resource = found.get(target) ?? { url: factsOf(target).url, kind, pages: [] };
      resource.pages.push(page);
      found.set(target, resource);
    }
  }
  return [...found.values()];
}
