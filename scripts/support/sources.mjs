import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { rolldown } from "rolldown";

/** Gives the exports of some TypeScript files, which the package does not export and Node 20 cannot import. */
export async function importSources(files) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "sitewalk-sources-"));
  // It stands where the build does, to find the same packages and files.
  const [input, file] = [path.join(folder, "input.js"), path.resolve(`dist/lib/${path.basename(folder)}.js`)];
  fs.writeFileSync(input, files.map((name) => `export * from ${JSON.stringify(path.resolve(name))};`).join("\n"));
  try {
    await (await rolldown({ input, platform: "node" })).write({ file });
    return await import(pathToFileURL(file));
  } finally {
    for (const made of [folder, file]) fs.rmSync(made, { recursive: true, force: true });
  }
}
