import { spawnSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";
import { importSources } from "../support/sources.mjs";

/** Writes one file with the public types alone, so that users need no types of our dependencies. */
export function writeDeclarations() {
  const typescript = dirname(createRequire(import.meta.url).resolve("typescript/package.json"));
  const { status } = spawnSync(process.execPath, [join(typescript, "bin/tsc")], { stdio: "inherit" });
  if (status !== 0) process.exit(1);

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
  // `Symbol.asyncDispose` is declared in this library file, which a user's `target` may not include.
  const file = "dist/lib/index.d.ts";
  writeFileSync(file, `/// <reference lib="esnext.disposable" />\n${readFileSync(file, "utf8")}`);
  rmSync("dist/types", { recursive: true });
}

/** Gives each crawl option a TSDoc comment with its help text and its default, so that those are written only once. */
export async function documentOptions() {
  const { CRAWL_OPTIONS } = await importSources(["src/options/declarations.ts"]);
  const commentOn = ({ help, defaultText, default: value }) => {
    const shown = defaultText ?? (value === null || value.length === 0 ? "none" : `\`${JSON.stringify(value)}\``);
    const text = `${help[0].toUpperCase()}${help.slice(1)}.\n * @defaultValue ${shown}`.replaceAll("*/", "*\\/");
    return `/**\n * ${text}\n */\n`.replace(/^(?=.)/gm, "    ");
  };
  const inImports = { documents: { default: true }, assets: { default: true } };
  const documented = (table, name) =>
    table.replace(
      /^ {4}(\w+):/gm,
      (line, key) => commentOn({ ...CRAWL_OPTIONS[key], ...(name === "IMPORT" && inImports[key]) }) + line,
    );
  const file = "dist/lib/index.d.ts";
  writeFileSync(
    file,
    readFileSync(file, "utf8").replace(/^declare const (CRAWL|IMPORT)_OPTIONS.*?^\};/gms, documented),
  );
}
