import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { text } from "../options/kinds.ts";
import { databasePath } from "../store/folder/locate.ts";
import { argument } from "./arguments.ts";

export { crawlsIn } from "../store/folder/locate.ts";

export function holdsCrawl(folder: string): boolean {
  return fs.existsSync(databasePath(folder));
}

export function folderPathOf(folder: string | URL): string {
  return folder instanceof URL && folder.protocol === "file:"
    ? fileURLToPath(folder)
    : argument("folder", folder, text);
}
