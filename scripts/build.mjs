import { spawnSync } from "node:child_process";
import { copyFileSync, cpSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { build } from "rolldown";

const licenceOf = (name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}`;
const NOTICE = `/*! This script includes:\n\n${["cytoscape", "preact"].map(licenceOf).join("\n")}*/`;

/** Small modules that nearly every command needs, which would otherwise each be a file. The first to match has it. */
const CHUNKS = Object.entries({
  base: /src.(util|options)./,
  urls: /src.url./,
  bodies: /src.store.(bodies|link-list)/,
  reading: /src.store.(database|derived|lock|metadata|reader|status|tally)/,
}).map(([name, test], index) => ({ name, test, priority: 10 - index }));

rmSync("dist", { recursive: true, force: true });

const typescript = dirname(createRequire(import.meta.url).resolve("typescript/package.json"));
const { status } = spawnSync(process.execPath, [join(typescript, "bin/tsc")], { stdio: "inherit" });
if (status !== 0) process.exit(1);

// One file with the public types alone, so that users need no types of our dependencies.
const config = ExtractorConfig.prepare({
  configObject: {
    projectFolder: resolve("."),
    mainEntryPointFilePath: "<projectFolder>/dist/types/index.d.ts",
    compiler: {
      overrideTsconfig: {
        compilerOptions: { target: "es2023", module: "nodenext", types: ["node"], skipLibCheck: true },
      },
    },
    dtsRollup: { enabled: true, untrimmedFilePath: "<projectFolder>/dist/lib/index.d.ts" },
    newlineKind: "lf",
  },
  packageJsonFullPath: resolve("package.json"),
});
const quiet = (message) => {
  message.handled = message.logLevel !== "error";
};
if (!Extractor.invoke(config, { messageCallback: quiet }).succeeded) process.exit(1);
rmSync("dist/types", { recursive: true });

// Bundled, since Node takes about a millisecond for each module, on each thread. Dependencies stay outside.
// The output is two folders deep, which util/package.ts relies on.
await build({
  input: {
    cli: "src/cli/main.ts",
    index: "src/index.ts",
    "parser-worker": "src/crawl/content/parser-worker.ts",
    "document-host": "src/documents/host.ts",
    "document-worker": "src/documents/worker.ts",
    "page-worker": "src/query/page-worker.ts",
  },
  external: (id, importer) => importer !== undefined && !id.startsWith(".") && !isAbsolute(id),
  platform: "node",
  output: { dir: "dist/lib", format: "esm", chunkFileNames: "[name].js", codeSplitting: { groups: CHUNKS } },
});
// The report's script and style, which each report carries inside it.
await build({
  input: "src/report/page/main.tsx",
  platform: "browser",
  tsconfig: "src/report/page/tsconfig.json",
  output: { file: "dist/report/page.js", format: "iife", minify: true, postBanner: NOTICE },
});
copyFileSync("src/report/page/style.css", "dist/report/page.css");
copyFileSync("src/extract/content/content-model.json", "dist/lib/content-model.json");
// Chinese, Japanese and Korean PDFs often name one of these standard character maps instead of including it.
cpSync("node_modules/pdfjs-dist/cmaps", "dist/cmaps", { recursive: true });
