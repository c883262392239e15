import type { Reference } from "../parse/html-scan.ts";
import type { LinkDetail } from "../store/link-list.ts";
import type { Identify } from "../url/identity.ts";
import { isClick } from "../url/link.ts";
import { resolveUrl } from "../url/resolve.ts";

/** A page's links, resolved, in a form that is cheap to send between threads and to store. */
export interface PackedLinks {
  /** The identity keys of the distinct targets, joined by line feeds; first the `clicks` that a reader can go to. */
  keys: string;
  /** The URL as linked, by index, where that is not the key. */
  spellings: Map<number, string>;
  clicks: number;
  /** The indexes of the targets that play a special part. */
  redirect: number | null;
  canonical: number | null;
  sitemaps: number[];
  /** The `details` column, in UTF-8. */
  details: Uint8Array;
}

export interface LinkContext {
  base: string;
  encoding: string;
  identify: Identify;
}

const UNUSABLE = -1;
const encoder = new TextEncoder();

export function packLinks(
  references: readonly Reference[],
  context: LinkContext,
): PackedLinks & { canonicalUrl: string | null } {
  const targets = new Targets(context);
  const isNavigable = ({ kind }: Reference): boolean => isClick(kind) || kind === "listed" || kind === "sitemap";
  const indexes = references.map((reference) => (isNavigable(reference) ? targets.indexOf(reference.href) : UNUSABLE));
  const clicks = targets.keys.length;
  const details: LinkDetail[] = [];
  const sitemaps: number[] = [];
  let redirect: number | null = null;
  let canonical: number | null = null;
  let canonicalUrl: string | null = null;
  for (const [position, reference] of references.entries()) {
    const index = isNavigable(reference) ? (indexes[position] as number) : targets.indexOf(reference.href);
    if (index === UNUSABLE) continue;
    if (reference.kind === "sitemap") sitemaps.push(index);
    else if (reference.kind === "redirect") redirect = targets.respell(index, reference.href);
    else if (reference.kind === "canonical" && canonical === null) {
      canonical = index;
      canonicalUrl = resolveUrl(reference.href, context.base, context.encoding);
    }
    details.push(detailOf(index, reference));
  }
  const { keys, spellings } = targets;
  const packed = { keys: keys.join("\n"), spellings, clicks, details: encoder.encode(JSON.stringify(details)) };
  return { ...packed, redirect, canonical, canonicalUrl, sitemaps };
}

function detailOf(index: number, { href, kind, text, rel }: Reference): LinkDetail {
  const hash = href.indexOf("#");
  const fragment = hash < 0 ? null : href.slice(hash + 1).trimEnd();
  if (rel !== "") return [index, kind, text || null, fragment, rel];
  if (fragment !== null) return [index, kind, text || null, fragment];
  return text === "" ? [index, kind] : [index, kind, text];
}

/** The distinct URLs that a page refers to. Each spelling is resolved once, however often the page repeats it. */
class Targets {
  readonly keys: string[] = [];
  readonly spellings = new Map<number, string>();
  readonly #context: LinkContext;
  readonly #indexByHref = new Map<string, number>();
  readonly #indexByKey = new Map<string, number>();

  constructor(context: LinkContext) {
    this.#context = context;
  }

  indexOf(href: string): number {
    // The "#" stays, since white space before it is part of the URL.
    const hash = href.indexOf("#");
    const address = hash < 0 ? href : href.slice(0, hash + 1);
    let index = this.#indexByHref.get(address);
    if (index === undefined) {
      index = this.#add(address);
      this.#indexByHref.set(address, index);
    }
    return index;
  }

  /** Makes `href` the spelling that the target is asked for by. */
  respell(index: number, href: string): number {
    this.spellings.set(index, this.#resolve(href) as string);
    return index;
  }

  #resolve(href: string): string | null {
    return resolveUrl(href, this.#context.base, this.#context.encoding);
  }

  #add(href: string): number {
    const url = this.#resolve(href);
    if (url === null) return UNUSABLE;
    const key = this.#context.identify(url);
    let index = this.#indexByKey.get(key);
    if (index === undefined) {
      index = this.keys.push(key) - 1;
      this.#indexByKey.set(key, index);
      if (url !== key) this.spellings.set(index, url);
    }
    return index;
  }
}
