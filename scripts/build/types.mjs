import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";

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
  rmSync("dist/types", { recursive: true });
}
