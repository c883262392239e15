import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join } from "node:path";
import { build } from "rolldown";

const licenceOf = (name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}`;
const NOTICE = `/*! This script includes:\n\n${["cytoscape", "preact"].map(licenceOf).join("\n")}*/`;

rmSync("dist", { recursive: true, force: true });

const typescript = dirname(createRequire(import.meta.url).resolve("typescript/package.json"));
const { status } = spawnSync(process.execPath, [join(typescript, "bin/tsc")], { stdio: "inherit" });
if (status !== 0) process.exit(1);

// Bundled, since Node takes about a millisecond for each module, on each thread. Dependencies stay outside.
// The output is two folders deep, as every source file that finds the package's root by its own path is.
await build({
  input: {
    sitewalk: "src/cli/main.ts",
    index: "src/index.ts",
    "analysis-worker": "src/crawl/analysis-worker.ts",
    "page-worker": "src/query/page-worker.ts",
  },
  external: (id, importer) => importer !== undefined && !id.startsWith(".") && !isAbsolute(id),
  platform: "node",
  output: { dir: "dist/lib", format: "esm", chunkFileNames: "[name].js" },
});
// The report's script and style, which each report carries inside it.
await build({
  input: "src/report/page/main.tsx",
  platform: "browser",
  tsconfig: "src/report/page/tsconfig.json",
  output: { file: "dist/report/page.js", format: "iife", minify: true, postBanner: NOTICE },
});
copyFileSync("src/report/page/style.css", "dist/report/page.css");

chmodSync("dist/lib/sitewalk.js", 0o755);
