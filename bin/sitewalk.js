#!/usr/bin/env node
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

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
