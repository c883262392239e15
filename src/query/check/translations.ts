import type { StoredPages } from "../content/stored-pages.ts";
import { type Finding, FindingSet } from "./finding.ts";
import type { LabelledUrl } from "./markup.ts";

/** Checks `hreflang` links, which search engines trust only if the target links back. */
export class Translations {
  readonly #pages: StoredPages;
  /** Maps a page's id to the page's `hreflang` links. */
  readonly #links = new Map<number, readonly LabelledUrl[]>();

  constructor(pages: StoredPages) {
    this.#pages = pages;
  }

  add(id: number, links: readonly LabelledUrl[]): void {
    this.#links.set(id, links);
  }

  /** Reports the `hreflang` links whose target does not link back. Targets that were not crawled are skipped. */
  withoutReturnLink(contentUrls: ReadonlyMap<number, string>): Finding[] {
    const findings = new FindingSet();
    const ids = new Map<string, number | undefined>();
    const idOf = (url: string): number | undefined =>
      (ids.has(url) ? ids : ids.set(url, this.#pages.find(url)?.id)).get(url);
    for (const [id, page] of contentUrls) {
      const own = this.#links.get(id) ?? [];
      // A link back to the page's canonical URL counts as a link back to the page.
      const canonical = own.length > 0 ? this.#pages.get(id)?.canonical : null;
      const isThisPage = ([url]: LabelledUrl): boolean => url === canonical || idOf(url) === id;
      for (const [url, language] of own) {
        const back = isThisPage([url, language]) ? undefined : this.#links.get(idOf(url) ?? 0);
        if (back !== undefined && !back.some(isThisPage))
          findings.add(["missing-return-link", url, "it has no hreflang link back to these pages"], page, language);
      }
    }
    return findings.all();
  }
}
