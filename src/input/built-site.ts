// Maps URL paths to the files in a static site's build folder, as a static host would.
import fs from "node:fs";
import path from "node:path";
import { unescapeUrl } from "../url/resolve.ts";

const PAGE = /\.x?html?$/i;
const INDEXES = ["index.html", "index.htm"];
/** Matches `.git` and `.env` files. They are never served, since other users of the machine can reach the server. */
const SECRET = /^\.(git|env(\..*)?)$/;

/** The result of looking up a URL path. `file` is relative to the folder, and uses "/" as its separator. */
export type Located = { file: string } | { isFolder: true } | null;

export class BuiltSite {
  readonly folder: string;
  /** Caches each folder's entries, with a flag that is true for a subfolder. */
  readonly #listings = new Map<string, Map<string, boolean>>();

  constructor(folder: string) {
    this.folder = folder;
  }

  /** Yields the paths of the HTML files, skipping dotfiles, `node_modules` and folders that hold a stored crawl. */
  *pages(parent = "", visited = new Set<string>()): Generator<string> {
    const real = fs.realpathSync(path.join(this.folder, parent));
    if (visited.has(real) || this.#listing(parent).has("crawl.db")) return;
    visited.add(real);
    for (const [name, isFolder] of this.#listing(parent)) {
      if (name.startsWith(".") || name === "node_modules") continue;
      if (isFolder) yield* this.pages(`${parent}${name}/`, visited);
      else if (PAGE.test(name)) yield parent + name;
    }
  }

  /**
   * Finds the file for `target`, a URL path without its leading slash. Each segment is looked up in a folder listing,
   * so matching is case-sensitive on every system, as on most web hosts, and ".." cannot escape the folder.
   */
  locate(target: string): Located {
    const names = target.split("/").map(unescapeUrl);
    const last = names.pop() as string;
    let parent = "";
    for (const name of names.filter(Boolean)) {
      if (this.#listing(parent).get(name) !== true) return null;
      parent += `${name}/`;
    }
    const listing = this.#listing(parent);
    const file = (last === "" ? INDEXES : [last, `${last}.html`]).find((name) => listing.get(name) === false);
    if (file !== undefined) return { file: parent + file };
    return listing.get(last) && this.locate(`${target}/`) !== null ? { isFolder: true } : null;
  }

  #listing(parent: string): Map<string, boolean> {
    const known = this.#listings.get(parent);
    if (known !== undefined) return known;
    const folder = path.join(this.folder, parent);
    const listing = new Map<string, boolean>();
    for (const entry of fs.readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const facts = entry.isSymbolicLink() ? linkTarget(path.join(folder, entry.name)) : entry;
      if (!SECRET.test(entry.name) && (facts?.isFile() || facts?.isDirectory()))
        listing.set(entry.name, facts.isDirectory());
    }
    this.#listings.set(parent, listing);
    return listing;
  }
}

function linkTarget(link: string): fs.Stats | null {
  try {
    return fs.statSync(link);
  } catch {
    return null;
  }
}
