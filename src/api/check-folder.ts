import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { BuiltSite } from "../input/built-site.ts";
import { type Fault, type Finding, FindingSet } from "../query/check/finding.ts";
import { CrawlReader } from "../store/reader.ts";
import { unescapeUrl, withoutFragment, withoutQuery } from "../url/resolve.ts";
import { codeOf, fileProblem, usageError } from "../util/errors.ts";
import { absoluteUrl, checkOptions } from "./arguments.ts";
import { type CheckOptions, checkSite } from "./checking.ts";
import { startRun } from "./crawl.ts";
import { type FolderServer, serveFolder } from "./folder-server.ts";
import { folderPathOf } from "./folders.ts";
import { CHECK } from "./query-options.ts";

export interface FolderCheckOptions extends CheckOptions {
  /** The URL where the folder will be published, such as "https://example.com/docs/". Default: the root of a host. */
  baseUrl?: string | URL | undefined;
}

/** The crawl options for a local folder, which needs no rate limit, robots.txt or guard against endless URLs. */
const FOLDER_CRAWL = {
  delay: 0,
  concurrency: 16,
  fixedRate: true,
  limit: 0,
  ignoreRobots: true,
  followTraps: true,
  exhaustive: true,
};
/** Matches error pages such as 404.html, which are not reported when nothing links to them. */
const ERROR_PAGE = /(^|\/)_?(40\d|50[\dx]|not[-_]?found|error)(\/index)?\.html?$/;

/**
 * Checks a folder of built HTML files. The findings name files instead of URLs.
 *
 * @example
 * const findings = await checkFolder("dist", { baseUrl: "https://example.com/docs/" });
 */
export async function checkFolder(folder: string | URL, options: FolderCheckOptions = {}): Promise<Finding[]> {
  const { baseUrl, ...rest } = checkOptions(options, { ...CHECK, baseUrl: absoluteUrl });
  const site = new BuiltSite(folderPathOf(folder));
  const pages = pagesOf(site);
  const server = await serveFolder(site, baseUrl === undefined ? null : new URL(baseUrl));
  const out = fs.mkdtempSync(path.join(os.tmpdir(), "sitewalk-check-"));
  const { request = {}, signal } = rest;
  const { proxy: _, ...local } = request;
  const crawlFrom = async (files: readonly string[]): Promise<void> => {
    const seeds = files.map((file) => server.root + file.split("/").map(encodeURIComponent).join("/"));
    const given = { ...local, ...FOLDER_CRAWL, scope: "host", bodies: "files", refresh: false, out, signal } as const;
    if (seeds.length > 0) await (await startRun(seeds, given, { ownOrigin: server.origin })).finished;
    signal?.throwIfAborted();
  };
  try {
    await crawlFrom(site.locate("") === null ? [] : [""]);
    await crawlFrom(pages.filter((file) => !server.served.has(file)));
    const reader = CrawlReader.open(out);
    const findings = await checkSite(reader, rest, server).finally(() => reader.close());
    return withFileNames(findings, site, server);
  } finally {
    server.close();
    fs.rmSync(out, { recursive: true, force: true, maxRetries: 3 });
  }
}

function pagesOf(site: BuiltSite): string[] {
  try {
    const pages = [...site.pages()];
    if (pages.length > 0) return pages;
  } catch (error) {
    if (codeOf(error) === "") throw error;
    throw usageError(`Cannot read ${(error as { path?: string }).path ?? site.folder}: ${fileProblem(error)}.`);
  }
  throw usageError(`There are no HTML files in ${site.folder}. Build the site first, or name its output folder.`);
}

/** Replaces URLs with file paths, and merges the findings of URLs that share a file (/about and /about.html). */
function withFileNames(findings: readonly Finding[], site: BuiltSite, { origin, root }: FolderServer): Finding[] {
  const nameOf = (url: string): string => {
    if (!url.startsWith(root)) return url.replace(origin, "");
    const target = withoutQuery(withoutFragment(url)).slice(root.length);
    const found = site.locate(target);
    const file = found !== null && "file" in found ? found.file : unescapeUrl(target);
    return path.join(site.folder, file) + url.slice(withoutFragment(url).length);
  };
  const localUrls = new RegExp(`${origin.replaceAll(".", "\\.")}/[^\\s,]*`, "g");
  const [merged, seen] = [new FindingSet(), new Set<string>()];
  for (const { kind, severity, url, detail, pages, texts } of findings) {
    const name = nameOf(url);
    const isOwnCopy = kind === "duplicate" && nameOf(pages[0] ?? "") === name;
    // For a site under /docs/, links outside /docs/ are ignored. The exception is a link such as /a.html when the
    // folder has a.html, since that link probably lacks the "/docs" prefix.
    const isElsewhere = url.startsWith(`${origin}/`) && !`${url}/`.startsWith(root);
    const target = withoutQuery(withoutFragment(url)).slice(origin.length + 1);
    const lacksBase = isElsewhere && target !== "" && site.locate(target) !== null;
    if (isOwnCopy || (isElsewhere && !lacksBase) || (pages.length === 0 && ERROR_PAGE.test(url))) continue;
    const problem = lacksBase ? `it lacks the base path ${root.slice(origin.length)}` : "there is no such file";
    const cause = detail.replace(localUrls, nameOf).replace("the server answered 404", problem);
    const fault: Fault = [kind, name, cause, severity];
    merged.add(fault, null);
    for (const [index, page] of pages.map(nameOf).entries()) {
      if (!seen.has(`${kind} ${name} ${page}`)) merged.add(fault, page, texts[index]);
      seen.add(`${kind} ${name} ${page}`);
    }
  }
  return merged.all();
}
