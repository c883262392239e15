import { spawnSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join } from "node:path";
import { build } from "rolldown";

rmSync("dist", { recursive: true, force: true });

const typescript = dirname(createRequire(import.meta.url).resolve("typescript/package.json"));
const { status } = spawnSync(process.execPath, [join(typescript, "bin/tsc")], { stdio: "inherit" });
if (status !== 0) process.exit(1);

// Bundled, since Node takes about a millisecond for each module, on each thread. Dependencies stay outside.
// The output is two folders deep, as every source file that finds the package's root by its own path is.
await build({
  input: { sitewalk: "src/cli/main.ts", index: "src/index.ts", "analysis-worker": "src/crawl/analysis-worker.ts" },
  external: (id, importer) => importer !== undefined && !id.startsWith(".") && !isAbsolute(id),
  platform: "node",
  output: { dir: "dist/lib", format: "esm", chunkFileNames: "[name].js" },
});
chmodSync("dist/lib/sitewalk.js", 0o755);
