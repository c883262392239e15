import type { Reference } from "../parse/html-scan.ts";
import { DetailsWriter } from "../store/link-list.ts";
import type { Identify } from "../url/identity.ts";
import type { LinkKind } from "../url/link.ts";
import { Resolver } from "../url/resolver.ts";

/** A page's links, resolved, in a form that is cheap to send between threads and to store. */
export interface PackedLinks {
  /** The identity keys of the distinct targets, joined by line feeds; first the `clicks` that a reader can go to. */
  keys: string;
  /** The URL as linked, by index, where that is not the key; null if it is for all. */
  spellings: Map<number, string> | null;
  clicks: number;
  /** The targets that play a special part. */
  redirect: Target | null;
  canonical: Target | null;
  sitemaps: number[];
  /** The `details` column, in UTF-8. */
  details: Uint8Array;
  /** Some were left out, since resolving made them too long in all. */
  isCut: boolean;
}

export interface Target {
  index: number;
  url: string;
}

export interface LinkContext {
  base: string;
  encoding: string;
  identify: Identify;
  /** The most characters that the distinct URLs may have together. A long base multiplies a small page. */
  budget?: number;
}

const UNUSABLE = -1;
const details = new DetailsWriter();

function isNavigable(kind: LinkKind): boolean {
  return kind === "link" || kind === "frame" || kind === "listed" || kind === "sitemap";
}

export function packLinks(references: readonly Reference[], context: LinkContext): PackedLinks {
  const targets = new Targets(context);
  const clickIndexes = references.map(({ kind, href }) => (isNavigable(kind) ? targets.indexOf(href) : UNUSABLE));
  const clicks = targets.keys.length;
  const sitemaps: number[] = [];
  let redirect: Target | null = null;
  let canonical: Target | null = null;
  for (let position = 0; position < references.length; position++) {
    const { href, kind, text, rel } = references[position] as Reference;
    const index = isNavigable(kind) ? (clickIndexes[position] as number) : targets.indexOf(href);
    if (index === UNUSABLE) continue;
    if (kind === "sitemap") sitemaps.push(index);
    else if (kind === "redirect") redirect = { index, url: targets.resolver.resolve(href) as string };
    else if (kind === "canonical") canonical ??= { index, url: targets.resolver.resolve(href) as string };
    const hash = href.indexOf("#");
    details.add(index, kind, text, hash < 0 ? null : href.slice(hash + 1).trimEnd(), rel);
  }
  const { keys, spellings, isCut } = targets;
  return { keys: keys.join("\n"), spellings, clicks, redirect, canonical, sitemaps, details: details.take(), isCut };
}

/** The distinct URLs that a page refers to. Each spelling is resolved once, however often the page repeats it. */
class Targets {
  readonly keys: string[] = [];
  readonly resolver: Resolver;
  spellings: Map<number, string> | null = null;
  isCut = false;
  readonly #identify: Identify;
  readonly #indexByAddress = new Map<string, number>();
  readonly #indexByKey = new Map<string, number>();
  #budget: number;

  constructor({ base, encoding, identify, budget = Infinity }: LinkContext) {
    this.resolver = new Resolver(base, encoding);
    this.#identify = identify;
    this.#budget = budget;
  }

  indexOf(href: string): number {
    // The "#" stays, since white space before it is part of the URL.
    const hash = href.indexOf("#");
    const address = hash < 0 ? href : href.slice(0, hash + 1);
    let index = this.#indexByAddress.get(address);
    if (index === undefined) {
      index = this.#add(address);
      this.#indexByAddress.set(address, index);
    }
    return index;
  }

  #add(href: string): number {
    this.isCut = this.#budget < 0;
    const url = this.isCut ? null : this.resolver.resolve(href);
    if (url === null) return UNUSABLE;
    this.#budget -= url.length;
    const key = this.#identify(url);
    let index = this.#indexByKey.get(key);
    if (index === undefined) {
      index = this.keys.push(key) - 1;
      this.#indexByKey.set(key, index);
      if (url !== key) this.spellings = (this.spellings ?? new Map<number, string>()).set(index, url);
    }
    return index;
  }
}
