import fs from "node:fs";
import path from "node:path";
import { SitewalkError } from "../../util/errors.ts";
import { didYouMean } from "../../util/suggest.ts";

export function databasePath(folder: string): string {
  return path.join(folder, "crawl.db");
}

export function crawlsIn(parent: string): string[] {
  try {
    const folders = fs.readdirSync(parent).map((name) => path.join(parent, name));
    return folders.filter((folder) => fs.existsSync(databasePath(folder)));
  } catch {
    return [];
  }
}

/** Builds the error for a folder without a crawl, and suggests the folder that was probably meant. */
export function noCrawl(folder: string): SitewalkError {
  const parent = path.dirname(folder);
  const neighbours = [parent, folder, "data"].flatMap(crawlsIn);
  const inside = [...crawlsIn(folder), ...neighbours.filter((other) => path.basename(other) === folder)][0];
  const hint = inside === undefined ? didYouMean(folder, neighbours) : ` Did you mean "${inside}"?`;
  return new SitewalkError(
    "not-a-crawl",
    `There is no crawl in ${folder}.${hint || " Start one with: sitewalk <url>"}`,
  );
}
