#!/usr/bin/env node
import { existsSync } from "node:fs";
import module from "node:module";
import { fileURLToPath } from "node:url";

// From Node 22.8 on, this keeps compiled code in the temporary folder, for a quicker start.
module.enableCompileCache?.();

const command = new URL("../dist/lib/cli.js", import.meta.url);

if (existsSync(command)) {
  await import(command);
} else {
  const root = fileURLToPath(new URL("..", import.meta.url));
  console.error(
    `error: The Sitewalk in ${root} has not been built. ` +
      'In a clone, run "npm run build". Elsewhere, install the tarball that "npm pack" makes in a clone.',
  );
  process.exitCode = 1;
}
