import crypto from "node:crypto";
import { homeUrls } from "../../store/queries/urls.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { hostOf, pathOf, routeOf, unescapeUrl, withoutQuery } from "../../url/resolve.ts";
import { SitewalkError, usageError } from "../../util/errors.ts";
import { isDeviceName } from "../../util/files.ts";
import { clip, printable } from "../../util/text.ts";
import { toJson } from "../formats.ts";
import { requireUrl } from "../lookup.ts";
import { contentPages } from "../pages/pages.ts";
import { type ConvertedSite, convertSite, documentOf } from "./document.ts";
import { type Entry, llmsText, openingOf } from "./llms.ts";
import { localLinker } from "./local-links.ts";
import { type FileCounts, OwnedFolder } from "./owned-folder.ts";
import { type MarkdownTotals, nothingConverted, type SiteMarkdownOptions } from "./pages.ts";
import { upLinks } from "./reading-order.ts";
import { Spool } from "./spool.ts";

const MAX_FOLDER_DEPTH = 6;
const MAX_NAME_LENGTH = 60;

export interface SplitOptions extends SiteMarkdownOptions {
  /** Begins each page's file with YAML front matter: its title, source, description and date. Default: false. */
  frontMatter?: boolean | undefined;
}

export async function splitMarkdown(
  reader: CrawlReader,
  folder: string,
  options: SplitOptions,
): Promise<MarkdownTotals & FileCounts> {
  if (contentPages(reader, options).next().done)
    throw new SitewalkError("not-found", `No page matches, so ${folder} was left as it is.`);
  const files = new OwnedFolder(folder);
  try {
    const foreign = ["llms.txt", "llms-full.txt"].find((name) => files.isForeign(name));
    if (foreign !== undefined)
      throw usageError(`${folder} holds ${foreign}, which Sitewalk did not write. Move it, or name another folder.`);
    const spool = new Spool();
    try {
      const site = await convertSite(reader, options, spool);
      if (site.pages.length === 0) throw nothingConverted(folder, options.selector);
      writeSite(reader, site, files, options);
      return { ...site.totals, ...files.removeStale() };
    } finally {
      spool.close();
    }
  } finally {
    files.release();
  }
}

function writeSite(reader: CrawlReader, site: ConvertedSite, files: OwnedFolder, { frontMatter }: SplitOptions): void {
  const names = fileNamesOf(site.pages, hostOf(homeUrls(reader)[0] ?? ""), files);
  const withLocalLinks = localLinker(reader, names);
  const entries: Entry[] = [];
  for (const markdown of site.spool.texts()) {
    const page = site.pages[entries.length] as ConvertedSite["pages"][number];
    const file = names.get(page.url) as string;
    files.write(file, (frontMatter ? frontMatterOf(reader, page) : "") + withLocalLinks(markdown, file));
    entries.push({ ...page, file, opening: openingOf(markdown) });
  }
  files.writePieces("llms-full.txt", documentOf(site));
  files.write("llms.txt", llmsText(entries, upLinks(reader)));
}

/** Returns a page's YAML front matter. Its `date` is the publication date, or else the day the page was fetched. */
function frontMatterOf(
  reader: CrawlReader,
  { title, url, description, published }: ConvertedSite["pages"][number],
): string {
  const date = published ?? reader.record(requireUrl(reader, url))?.fetchedAt;
  const fields = { title, source: url, description, date: date?.slice(0, 10) };
  // A JSON string is also a YAML string, whatever characters it has.
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${toJson(printable(value ?? ""))}\n`);
  return `---\n${lines.join("")}---\n\n`;
}

function fileNamesOf(pages: ConvertedSite["pages"], homeHost: string, files: OwnedFolder): Map<string, string> {
  const taken = new Set<string>();
  return new Map(
    pages.map(({ url }) => {
      const plain = fileNameOf(url, homeHost);
      // Some file systems treat "A.md" and "a.md" as the same file.
      const isFree = !url.includes("?") && !taken.has(plain.toLowerCase()) && !files.isForeign(plain);
      const name = isFree ? plain : plain.replace(/\.md$/, `-${crypto.hash("sha256", url).slice(0, 10)}.md`);
      taken.add(name.toLowerCase());
      return [url, name];
    }),
  );
}

/** Converts a URL to a relative path that is valid on every file system and cannot escape the folder. */
export function fileNameOf(url: string, homeHost: string): string {
  const segments = [hostOf(url) === homeHost ? "" : hostOf(url), ...pathWithRoute(url).split("/")];
  const file = segments.pop()?.replace(/\.(x?html?|php|aspx?|jsp|md)$/i, "") || "index";
  const folders = segments.filter(Boolean);
  const names = [...folders.slice(0, MAX_FOLDER_DEPTH), [...folders.slice(MAX_FOLDER_DEPTH), file].join("-")];
  return `${names.map(safeName).join("/")}.md`;
}

/** Returns the URL's path, including the route of a single-page app: "/app#/guide" gives "/app/guide". */
function pathWithRoute(url: string): string {
  const route = withoutQuery(routeOf(url)).replace(/^#!?\/?/, "");
  return route === "" ? pathOf(url) : `${pathOf(url).replace(/\/index\.\w+$|\.html?$/i, "")}/${route}`;
}

/** Makes a URL segment safe as a file name. "a.md" becomes "a_md", so that a folder cannot clash with a file. */
function safeName(segment: string): string {
  const name = clip(
    unescapeUrl(segment)
      .normalize("NFC")
      .replace(/[^\p{L}\p{N}._-]+/gu, "-"),
    MAX_NAME_LENGTH,
  );
  const safe = name.replace(/^[.-]|\.$|\.(?=(md|txt)$)/gi, "_");
  return isDeviceName(safe) ? `_${safe}` : safe;
}
