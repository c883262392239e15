import fs from "node:fs";

/** Resolves a path from the package's root. This module is two folders below the root, in source and when bundled. */
export function packageFile(path: string): URL {
  return new URL(`../../${path}`, import.meta.url);
}

export function packageVersion(): string {
  return (JSON.parse(fs.readFileSync(packageFile("package.json"), "utf8")) as { version: string }).version;
}
