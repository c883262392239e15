import { scanHtml } from "../../parse/html-scan.ts";
import { outlineOf } from "../../parse/outline.ts";
import { utf8Of } from "../../parse/page-source.ts";
import { ReferenceList } from "../../parse/references.ts";
import { folderOf } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import type { ResponseStore } from "../backend/backend.ts";
import { actionInUrl } from "../rules/actions.ts";
import { sessionSignsOf } from "../rules/session-signs.ts";

/** A page that worked, and that shows whether the session still does. */
export interface Canary {
  url: string;
  title: string | null;
  hasSignOut: boolean;
}

const MAX_KEPT = 32;
const MAX_PROBED = 3;

/** A host's canaries: one for each part of the site, since some parts may be public. */
export class Canaries {
  /** Some page has had a link to sign out. Only such pages are kept from then on, since they cannot be public. */
  showSignOut = false;
  readonly #byPart = new Map<string, Canary>();
  readonly #storedNear: (url: string) => Canary[];
  readonly #partsLookedUp = new BoundedMap<string, true>(1000);
  /** Once this run has seen such a link itself, it needs no stored page. */
  #hasFreshSignOut = false;

  /** `storedNear` gives pages from the store, so that a resume with an expired session is noticed too. */
  constructor(storedNear: (url: string) => Canary[], firstUrl: string) {
    this.#storedNear = storedNear;
    this.#lookUp(firstUrl);
  }

  add(canary: Canary): void {
    if (canary.hasSignOut && !this.#hasFreshSignOut) this.#byPart.clear();
    this.#hasFreshSignOut ||= canary.hasSignOut;
    this.#keep(canary);
  }

  /** The ones to request, in order. Those nearest to a refused URL are the least likely to be public. */
  bestFor(url: string): Canary[] {
    this.#lookUp(url);
    const newestFirst = [...this.#byPart.values()].reverse();
    return newestFirst.sort((a, b) => commonLength(b.url, url) - commonLength(a.url, url)).slice(0, MAX_PROBED);
  }

  #lookUp(url: string): void {
    if (this.#hasFreshSignOut || this.#partsLookedUp.get(partOf(url))) return;
    this.#partsLookedUp.set(partOf(url), true);
    for (const canary of this.#storedNear(url)) this.#keep(canary);
  }

  #keep(canary: Canary): void {
    if (this.showSignOut && !canary.hasSignOut) return;
    if (canary.hasSignOut && !this.showSignOut) this.#byPart.clear();
    this.showSignOut = canary.hasSignOut;
    if (this.#byPart.has(partOf(canary.url)) || actionInUrl(canary.url) !== null) return;
    this.#byPart.set(partOf(canary.url), canary);
    const [oldest] = this.#byPart.keys();
    if (this.#byPart.size > MAX_KEPT) this.#byPart.delete(oldest as string);
  }
}

/** The part of a site that a URL is in: its folder and one character more, since some sites have no folders. */
function partOf(url: string): string {
  return url.slice(0, folderOf(url).length + 1);
}

function commonLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** The stored pages just before and after a URL in the alphabet. */
export function storedCanaries(responses: ResponseStore, url: string): Canary[] {
  return responses.workingPagesAround(url).flatMap((page) => {
    const body = responses.body(page.id);
    const utf8 = body === null ? Buffer.alloc(0) : utf8Of(body.bytes, body.encoding);
    const { hasPasswordField } = scanHtml({ utf8, encoding: "utf-8", isXml: false }, "", new ReferenceList());
    const { hasSignOut, refusal } = sessionSignsOf(outlineOf(utf8), { title: page.title, hasPasswordField });
    return refusal === null ? { url: page.url, title: page.title, hasSignOut } : [];
  });
}
