import type { Reference, ReferenceList } from "../../parse/references.ts";
import { DetailsWriter } from "../../store/tables/link-list.ts";
import type { Identify } from "../../url/identity.ts";
import { isAsset, type LinkKind } from "../../url/link.ts";
import { PlainPaths } from "../../url/plain-path.ts";
import { isMalformed, parseUrl, resolveUrl, routeOf } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { ByteKeys } from "../../util/byte-keys.ts";
import { ByteWriter, findByte } from "../../util/byte-writer.ts";
import { asBuffer } from "../../util/encodings.ts";

/** A page's links, resolved, in a form that is cheap to send between threads and to store. */
export interface PackedLinks {
  /** The distinct target URLs, normalized, one per line. The first `clicks` lines are links that a crawl can follow. */
  keys: Uint8Array;
  /** Maps an index in `keys` to the URL before normalization, where the two differ. It is null if none differs. */
  spellings: Map<number, string> | null;
  clicks: number;
  redirect: Target | null;
  canonical: Target | null;
  sitemaps: number[];
  /** The indexes in `keys` of the images, scripts and other assets. An index may occur more than once. */
  assets: number[];
  /** Each link's kind and text, as UTF-8 in the format of the database's `details` column. */
  details: Uint8Array;
  /** Whether links were left out because the total length of the page's URLs exceeded `LinkContext.budget`. */
  isCut: boolean;
}

export interface Target {
  index: number;
  url: string;
}

export interface LinkContext {
  base: string;
  encoding: string;
  /** The maximum total length of the distinct URLs. With a long base URL, a small page could produce a huge list. */
  budget: number;
  /**
   * Lists the query parameters to drop from a fragment such as "#/guide?id=setup", because they only name a position in
   * the page. It is set only for rendered pages, where a fragment such as "#/guide" is a separate page.
   */
  anchorParameters?: readonly string[] | undefined;
}

const UNUSABLE = -1;
const MALFORMED = -2;
const HASH = 0x23;
/** Matches an absolute ASCII URL. Such a URL resolves the same on every page, so the result can be cached. */
const SELF_CONTAINED = /^https?:\/\/[ -~]*$/;
const MAX_CACHED_LENGTH = 256;

export function clickKeysOf({ keys, clicks }: PackedLinks): string[] {
  return asBuffer(keys).toString("latin1").split("\n", clicks);
}

function isNavigable(kind: LinkKind): boolean {
  return kind === "link" || kind === "frame" || kind === "listed" || kind === "sitemap";
}

/** Resolves each distinct href once, however often a page repeats it. One packer is reused for many pages. */
export class LinkPacker {
  readonly #identify: Identify;
  readonly #addresses = new ByteKeys();
  /** Maps the index of an href in `#addresses` to the index of the resolved URL in `#keys`. */
  #indexes: number[] = [];
  readonly #keys = new ByteKeys();
  readonly #key = new ByteWriter(4096);
  readonly #details = new DetailsWriter();
  /** Caches absolute URLs across pages, since menus and footers repeat them. */
  readonly #absolutes = new BoundedMap<string, Resolved>(4096);

  constructor(identify: Identify) {
    this.#identify = identify;
  }

  pack(references: ReferenceList, context: LinkContext): PackedLinks {
    this.#addresses.clear();
    this.#keys.clear();
    this.#indexes = [];
    const { items, content } = references;
    const page: Page = {
      content,
      context,
      plainPaths: new PlainPaths(context.base),
      spent: 0,
      spellings: null,
    };
    const clickIndexes = items.map((reference) =>
      isNavigable(reference.kind) ? this.#indexOf(reference, page) : UNUSABLE,
    );
    const clicks = this.#keys.size;
    const sitemaps: number[] = [];
    const assets: number[] = [];
    let redirect: Target | null = null;
    let canonical: Target | null = null;
    for (let position = 0; position < items.length; position++) {
      const reference = items[position] as Reference;
      const { kind } = reference;
      const index = isNavigable(kind) ? (clickIndexes[position] as number) : this.#indexOf(reference, page);
      if (index === MALFORMED && kind !== "redirect") this.#details.addMalformed(reference, content);
      if (index < 0) continue;
      if (kind === "sitemap") sitemaps.push(index);
      else if (kind !== "link" && isAsset(kind)) assets.push(index);
      else if (kind === "redirect") redirect = targetOf(index, references.hrefOf(reference), context);
      else if (kind === "canonical") canonical ??= targetOf(index, references.hrefOf(reference), context);
      this.#details.add(index, reference, content);
    }
    const [keys, details] = [this.#keys.content.copy(), this.#details.take()];
    return {
      keys,
      spellings: page.spellings,
      clicks,
      redirect,
      canonical,
      sitemaps,
      assets,
      details,
      isCut: page.spent > context.budget,
    };
  }

  #indexOf({ hrefStart, textStart: hrefEnd }: Reference, page: Page): number {
    const hash = findByte(page.content, HASH, hrefStart, hrefEnd);
    // "a#top" is shortened to "a#". The "#" is kept because URL parsing would trim the space from "a #top" without it.
    const addressEnd = page.context.anchorParameters ? hrefEnd : Math.min(hash + 1, hrefEnd);
    const number = this.#addresses.add(page.content, hrefStart, addressEnd);
    if (number === this.#indexes.length) this.#indexes.push(this.#resolve(hrefStart, hash, addressEnd, page));
    return this.#indexes[number] as number;
  }

  #resolve(start: number, pathEnd: number, addressEnd: number, page: Page): number {
    const { content, context } = page;
    if (page.spent > context.budget) return UNUSABLE;
    const key = this.#key;
    key.clear();
    let spelling: string | null = null;
    if (context.anchorParameters || !page.plainPaths.resolve(content, start, pathEnd, key)) {
      const href = content.text(start, addressEnd);
      const resolved = this.#parse(href, context);
      if (resolved === null) return isMalformed(href, context.base) ? MALFORMED : UNUSABLE;
      key.appendText(resolved.key);
      spelling = resolved.key === resolved.url ? null : resolved.url;
    }
    page.spent += spelling?.length ?? key.length;
    const nextIndex = this.#keys.size;
    const index = this.#keys.add(key, 0, key.length);
    if (index === nextIndex && spelling !== null)
      page.spellings = (page.spellings ?? new Map<number, string>()).set(index, spelling);
    return index;
  }

  #parse(href: string, context: LinkContext): Resolved | null {
    const isCacheable = !context.anchorParameters && href.length <= MAX_CACHED_LENGTH && SELF_CONTAINED.test(href);
    const known = isCacheable ? this.#absolutes.get(href) : undefined;
    if (known !== undefined) return known;
    const url = urlOf(href, context);
    if (url === null) return null;
    const resolved = { url, key: this.#identify(url) };
    if (isCacheable) this.#absolutes.set(href, resolved);
    return resolved;
  }
}

interface Resolved {
  url: string;
  key: string;
}

interface Page {
  content: ByteWriter;
  context: LinkContext;
  plainPaths: PlainPaths;
  spent: number;
  spellings: Map<number, string> | null;
}

function targetOf(index: number, href: string, context: LinkContext): Target {
  return { index, url: urlOf(href, context) as string };
}

export function urlOf(href: string, { base, encoding, anchorParameters }: Omit<LinkContext, "budget">): string | null {
  const url = resolveUrl(href, base, encoding);
  return url !== null && anchorParameters ? url + routeOf(parseUrl(href, base)?.href ?? "", anchorParameters) : url;
}
