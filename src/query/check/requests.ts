// Decides which URLs `--external` and `--resources` request, and what to read from each response.
import { anchorNamesOf } from "../../parse/anchors.ts";
import type { CrawlReader } from "../../store/reader.ts";
import type { LinkRequest } from "../../store/side/link-statuses.ts";
import { referrerAfter } from "../../url/referrer.ts";
import type { Mention } from "./content.ts";
import { type Destination, Destinations } from "./destinations.ts";

export interface Wanted {
  external: boolean;
  resources: boolean;
  isSelected(page: string): boolean;
}

const FILE_REASONS = new Set<string | null>(["resource", "file-type", "not-linked"]);

export interface WantedRequest extends LinkRequest {
  isExternal: boolean;
}

export function requestsFor(reader: CrawlReader, mentions: readonly Mention[], wanted: Wanted): WantedRequest[] {
  const destinations = new Destinations(reader, null);
  const requests = new Map<string, Omit<WantedRequest, "url" | "fragments"> & { fragments: Set<string> }>();

  function add(
    page: string,
    { route, skipReason, keepsFragment }: Destination,
    kind: string,
    fragment?: string | null,
  ): void {
    const isExternal = skipReason === "out-of-scope";
    const isFile = FILE_REASONS.has(skipReason) || (isExternal && (kind === "mention" || kind === "style"));
    if (!(wanted.external && isExternal) && !(wanted.resources && isFile)) return;
    const url = route.at(-1) as string;
    const request = requests.get(url) ?? {
      referrer: referrerAfter(page, route.slice(0, -1)),
      isStyle: false,
      isFile: skipReason === "resource" || skipReason === "file-type",
      isExternal,
      fragments: new Set(),
    };
    requests.set(url, request);
    request.isStyle ||= kind === "style" && wanted.resources;
    if (kind === "link" && wanted.external && isExternal && keepsFragment && anchorNamesOf(fragment ?? "").length > 0)
      request.fragments.add(fragment as string);
  }

  for (const { id, url } of reader.linkingPages()) {
    if (!wanted.isSelected(url)) continue;
    const { targetIds, details } = reader.linkDetails(id);
    const ends = targetIds.map((target) => destinations.ofId(target));
    for (const [index, kind, , fragment] of details) add(url, ends[index] as Destination, kind, fragment);
  }
  for (const { url, page } of mentions) add(page, destinations.ofUrl(url), "mention");
  return [...requests].map(([url, { fragments, ...rest }]) => ({ url, ...rest, fragments: [...fragments] }));
}
