import fs from "node:fs";
import { databasePath } from "../store/locate.ts";

export { crawlsIn } from "../store/locate.ts";

export function holdsCrawl(folder: string): boolean {
  return fs.existsSync(databasePath(folder));
}
