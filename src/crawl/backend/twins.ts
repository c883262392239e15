// Applies rules/two-names.ts to the stored URLs.
import type { UrlRow } from "../../store/rows/url-row.ts";
import type { UrlTable } from "../../store/tables/url-table.ts";
import { underOtherName } from "../../url/www.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import type { LinkRules } from "../rules/link-rules.ts";
import { mergeWithTwin } from "../rules/two-names.ts";

interface Spelling {
  key: string;
  url: string;
}

export class Twins {
  readonly #urls: UrlTable;
  readonly #rules: LinkRules;
  readonly #onRenamed: (row: UrlRow) => void;
  /** A menu may repeat such links on every page. */
  readonly #used = new BoundedMap<string, Spelling>(10_000);

  constructor(urls: UrlTable, rules: LinkRules, onRenamed: (row: UrlRow) => void) {
    this.#urls = urls;
    this.#rules = rules;
    this.#onRenamed = onRenamed;
  }

  /** For a URL that no link has reached yet: the stored URL that stands for it from now on, if there is one. */
  merge(linked: Spelling): Spelling | null {
    const { scope, hasCredentials } = this.#rules;
    const urls = this.#urls;
    const key = underOtherName(linked.key);
    const name = key === null ? null : scope.nameOf(linked.url);
    if (key === null || name === null) return null;
    const used = this.#used.get(key);
    if (used !== undefined) return used;
    const twin = urls.storedState(key);
    // A refresh fetches again whichever of the two the last pass did.
    if (twin === undefined || urls.storedState(linked.key)?.state === "done") return null;
    const merge = mergeWithTwin(name, { ...twin, isPage: twin.isPage === 1 }, hasCredentials);
    if (merge === "use") {
      if (twin.state === "done") this.#used.set(key, { key, url: twin.url });
      return { key, url: twin.url };
    }
    if (merge === null || !urls.rekey({ id: twin.id, key, url: linked.url }, linked.key)) return null;
    this.#onRenamed(urls.get(twin.id));
    return linked;
  }
}
