import type { CrawlWriter } from "../../../store/writer.ts";
import type { Identify } from "../../../url/identity.ts";
import { storedActionLinks } from "../../discovery/stored-actions.ts";
import { type ActionLink, actionOutcome } from "../../rules/actions.ts";

/** Marks as skipped the unfetched targets of a page's action links, such as "Delete" or "Log out". */
export function skipActionLinks(
  store: CrawlWriter,
  identify: Identify,
  pageId: number,
  links: readonly ActionLink[],
): void {
  for (const link of links) {
    const id = store.urls.find(identify(link.url))?.id;
    const outcome = id === undefined ? null : actionOutcome(link, pageId, store.urls.get(id));
    if (id !== undefined && outcome !== null) store.urls.setOutcome(id, outcome);
  }
}

/** Marks the targets of links such as "Delete" or "Log out" as skipped, for all pages that earlier runs stored. */
export function skipStoredActionLinks(store: CrawlWriter, identify: Identify): void {
  const { reader } = store;
  for (const { id, url } of reader.linkingPages())
    skipActionLinks(store, identify, id, storedActionLinks(url, reader.body(id), reader.linksFrom(id)));
}
