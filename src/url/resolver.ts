import { folderOf, originOf, resolveUrl, withoutFragment } from "./resolve.ts";

/** A path of ordinary characters, in which no segment but the leading ones is "." or "..", then perhaps "#". */
const PLAIN_PATH = /^(?:\/(?!\/)|(?:\.\.\/)*)(?:[\w~-][\w.~-]*(?:\/|(?=#|$)))*#?$/;
const LONGEST_PLAIN_PATH = 1000;
const SLASH = 0x2f;
const HASH = 0x23;

/**
 * Resolves many links against one base, with the same results as `resolveUrl`. Most links are plain paths, which
 * need only be joined to the base: several times faster than the URL parser.
 */
export class Resolver {
  readonly #base: string;
  readonly #encoding: string;
  /** The base's folder, then each one above it. Empty if the base is not a plain http(s) URL. */
  readonly #folders: string[] = [];
  readonly #origin: string;

  /** `base` is a parsed URL's `href`. */
  constructor(base: string, encoding: string) {
    this.#base = withoutFragment(base);
    this.#encoding = encoding;
    this.#origin = originOf(base);
    if (!/^https?:\/\/[^@]*$/.test(this.#origin)) return;
    const folder = folderOf(base);
    for (let end = folder.length; end > this.#origin.length; end = folder.lastIndexOf("/", end - 2) + 1) {
      this.#folders.push(folder.slice(0, end));
    }
  }

  resolve(href: string): string | null {
    const folders = this.#folders;
    if (folders.length === 0 || href.length > LONGEST_PLAIN_PATH || !PLAIN_PATH.test(href)) {
      return resolveUrl(href, this.#base, this.#encoding);
    }
    const end = href.charCodeAt(href.length - 1) === HASH ? href.length - 1 : href.length;
    if (end === 0) return this.#base;
    if (href.charCodeAt(0) === SLASH) return this.#origin + href.slice(0, end);
    let levels = 0;
    while (href.startsWith("../", 3 * levels)) levels++;
    return folders[Math.min(levels, folders.length - 1)] + href.slice(3 * levels, end);
  }
}
