import { scanHtml } from "../../parse/html-scan.ts";
import { outlineOf } from "../../parse/outline.ts";
import { utf8Of } from "../../parse/page-source.ts";
import { ReferenceList } from "../../parse/references.ts";
import { folderOf } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import type { ResponseStore } from "../backend/backend.ts";
import { actionInUrl } from "../rules/actions.ts";
import { sessionSignsOf } from "../rules/session-signs.ts";

/** A page that worked earlier, and is requested again to test whether the session is still valid. */
export interface Canary {
  url: string;
  title: string | null;
  hasSignOut: boolean;
}

const MAX_KEPT = 32;
const MAX_PROBED = 3;

/** Keeps one working page per part of the site. These pages are requested again to test whether the session ended. */
export class Canaries {
  /** True once any page has had a sign-out link. From then on only such pages are kept, since they cannot be public. */
  showSignOut = false;
  readonly #byPart = new Map<string, Canary>();
  readonly #storedNear: (url: string) => Canary[];
  readonly #partsLookedUp = new BoundedMap<string, true>(1000);
  /** True once this run has fetched a page with a sign-out link. Pages from earlier runs are then no longer used. */
  #hasFreshSignOut = false;

  /** `storedNear` returns stored pages near a URL, which a resumed crawl uses to test the session. */
  constructor(storedNear: (url: string) => Canary[], firstUrl: string) {
    this.#storedNear = storedNear;
    this.#lookUp(firstUrl);
  }

  add(canary: Canary): void {
    if (canary.hasSignOut && !this.#hasFreshSignOut) this.#byPart.clear();
    this.#hasFreshSignOut ||= canary.hasSignOut;
    this.#keep(canary);
  }

  /** Returns the pages to test the session with. Pages near `url` come first, as they likely need a sign-in too. */
  bestFor(url: string): Canary[] {
    this.#lookUp(url);
    const newestFirst = [...this.#byPart.values()].reverse();
    return newestFirst
      .sort((a, b) => commonPrefixLength(b.url, url) - commonPrefixLength(a.url, url))
      .slice(0, MAX_PROBED);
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

/** Groups URLs by their folder and the first character after it. For example, /docs/intro gives /docs/i. */
function partOf(url: string): string {
  return url.slice(0, folderOf(url).length + 1);
}

function commonPrefixLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** Returns the stored pages that sort just before and after `url` and can be requested to test the session. */
export function storedCanaries(responses: ResponseStore, url: string): Canary[] {
  return responses.workingPagesAround(url).flatMap((page) => {
    const body = responses.body(page.id);
    const utf8 = body === null ? Buffer.alloc(0) : utf8Of(body.bytes, body.encoding);
    const { hasPasswordField } = scanHtml({ utf8, encoding: "utf-8", isXml: false }, "", new ReferenceList());
    const { hasSignOut, refusal } = sessionSignsOf(outlineOf(utf8), { title: page.title, hasPasswordField });
    return refusal === null ? { url: page.url, title: page.title, hasSignOut } : [];
  });
}
