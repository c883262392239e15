import crypto from "node:crypto";
import type { CrawlReader } from "../../store/reader.ts";
import { hostOf, pathOf, routeOf, unescapeUrl, withoutQuery } from "../../url/resolve.ts";
import { SitewalkError, usageError } from "../../util/errors.ts";
import { clip } from "../../util/text.ts";
import { homeUrls } from "../lookup.ts";
import { contentPages } from "../pages.ts";
import { markdownDocument } from "./document.ts";
import { type FileCounts, OwnedFolder } from "./owned-folder.ts";
import { asText, contentsLine, type MarkdownPage, type MarkdownTotals, type SiteMarkdownOptions } from "./pages.ts";

const DEEPEST_FOLDER = 6;
const LONGEST_NAME = 60;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

export async function splitMarkdown(
  reader: CrawlReader,
  folder: string,
  options: SiteMarkdownOptions,
): Promise<MarkdownTotals & FileCounts> {
  if (contentPages(reader, options).next().done)
    throw new SitewalkError("not-found", `No page matches, so ${folder} was left as it is.`);
  const files = new OwnedFolder(folder);
  const foreign = ["llms.txt", "llms-full.txt"].find((name) => files.isForeign(name));
  if (foreign !== undefined)
    throw usageError(`${folder} holds ${foreign}, which Sitewalk did not write. Move it, or name another folder.`);
  const homeHost = hostOf(homeUrls(reader)[0] ?? "");
  const taken = new Set<string>();
  const lines: string[] = [];
  let heading: string | undefined;

  function writePage({ url, title, description, markdown }: MarkdownPage): void {
    const plain = fileNameOf(url, homeHost);
    // Some file systems take "A.md" and "a.md" for one file.
    const isFree = !url.includes("?") && !taken.has(plain.toLowerCase()) && !files.isForeign(plain);
    const name = isFree ? plain : plain.replace(/\.md$/, `-${crypto.hash("sha256", url).slice(0, 10)}.md`);
    taken.add(name.toLowerCase());
    files.write(name, markdown);
    heading ??= `# ${asText(title)}\n\n> ${asText(description || `The pages of ${hostOf(url)}, as Markdown.`)}\n`;
    lines.push(`${contentsLine(title, name)}${description ? `: ${asText(description)}` : ""}\n`);
  }

  let totals!: MarkdownTotals;
  async function* wholeDocument(): AsyncGenerator<string> {
    totals = yield* markdownDocument(reader, options, writePage);
  }
  await files.writePieces("llms-full.txt", wholeDocument());
  files.write("llms.txt", `${heading ?? "# No pages\n"}\n## Pages\n\n${lines.join("")}`);
  return { ...totals, ...files.close() };
}

/** The URL's path, in names that are safe on every file system and cannot leave the folder. */
export function fileNameOf(url: string, homeHost: string): string {
  const segments = [hostOf(url) === homeHost ? "" : hostOf(url), ...pathWithRoute(url).split("/")];
  const file = segments.pop()?.replace(/\.(x?html?|php|aspx?|jsp|md)$/i, "") || "index";
  const folders = segments.filter(Boolean);
  const names = [...folders.slice(0, DEEPEST_FOLDER), [...folders.slice(DEEPEST_FOLDER), file].join("-")];
  return `${names.map(safeName).join("/")}.md`;
}

/** A route such as "#/guide/setup" goes on from the page that holds the app. */
function pathWithRoute(url: string): string {
  const route = withoutQuery(routeOf(url)).replace(/^#!?\/?/, "");
  return route === "" ? pathOf(url) : `${pathOf(url).replace(/\/index\.\w+$|\.html?$/i, "")}/${route}`;
}

/** No folder ends in ".md" or ".txt", so none can stand in a file's way. */
function safeName(segment: string): string {
  const name = clip(
    unescapeUrl(segment)
      .normalize("NFC")
      .replace(/[^\p{L}\p{N}._-]+/gu, "-"),
    LONGEST_NAME,
  );
  return name.replace(/^[.-]|\.$|\.(?=(md|txt)$)/gi, "_").replace(WINDOWS_DEVICE, "_$&");
}
