import fs from "node:fs";
import path from "node:path";
import { crawlsIn, holdsCrawl } from "../api/folders.ts";
import { openCrawl, type StoredCrawl } from "../api/stored-crawl.ts";
import { SitewalkError, usageError } from "../util/errors.ts";

/** The only folder that an agent may read and write. Agents refer to crawls by name, never by path. */
export class DataFolder {
  readonly #root: string;

  constructor(root: string) {
    this.#root = path.resolve(root);
  }

  names(): string[] {
    return crawlsIn(this.#root)
      .filter((folder) => !isLink(folder))
      .map((folder) => path.basename(folder));
  }

  pathOf(name: string): string {
    if (!/^[\w-][\w.-]{0,199}$/.test(name) && !this.names().includes(name))
      throw usageError(
        "A new crawl's name has only letters, digits, dots, dashes and underscores. list_crawls shows the others.",
      );
    const folder = path.join(this.#root, name);
    if (isLink(folder))
      throw usageError(`"${name}" is a link, which may lead out of the data folder. Use another name.`);
    return folder;
  }

  has(name: string): boolean {
    return holdsCrawl(this.pathOf(name));
  }

  async runQuery<T>(name: string, query: (site: StoredCrawl) => Promise<T>): Promise<T> {
    if (!this.has(name))
      throw new SitewalkError("not-a-crawl", `There is no crawl "${name}". Call list_crawls, or crawl_site first.`);
    const site = await openCrawl(this.pathOf(name));
    return query(site).finally(() => site.close());
  }
}

function isLink(file: string): boolean {
  return fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink() ?? false;
}
