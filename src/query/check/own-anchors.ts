// Reports `href="#name"` links that match no id on their page. If many pages have the same one, it is reported once.

import { MIN_REPEATS } from "../../extract/content/template.ts";
import { addTo } from "../../util/collections.ts";
import type { FindingSet } from "./finding.ts";
import type { ButtonSign } from "./markup.ts";

export const NO_ANCHOR = "the page has no element with that id or name";

interface OwnLink {
  page: string;
  text: string | null | undefined;
  sign: ButtonSign | undefined;
}

export class OwnAnchors {
  readonly #byFragment = new Map<string, OwnLink[]>();

  add(fragment: string, link: OwnLink): void {
    if (this.#byFragment.get(fragment)?.at(-1)?.page !== link.page) addTo(this.#byFragment, fragment, link);
  }

  reportTo(findings: FindingSet): void {
    for (const [fragment, links] of this.#byFragment) {
      const isInTemplate = links.length >= MIN_REPEATS;
      for (const group of isInTemplate ? [links] : links.map((link) => [link])) {
        const isButton = group.some(({ sign }) => sign === "marked" || (sign === "styled" && isInTemplate));
        const detail = `${NO_ANCHOR}${isButton ? ", and the link may be a button that a script handles" : ""}`;
        const url = `${(group[0] as OwnLink).page}#${fragment}`;
        for (const { page, text } of group)
          findings.add(["broken-anchor", url, detail, isButton ? "warning" : "error"], page, text);
      }
    }
  }
}
