#!/usr/bin/env node
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const command = new URL("../dist/lib/cli.js", import.meta.url);

if (existsSync(command)) {
  await import(command);
} else {
  const root = fileURLToPath(new URL("..", import.meta.url));
  console.error(
    `error: The Sitewalk in ${root} has not been built, as happens when install scripts are turned off. ` +
      'In a clone, run "npm run build". Elsewhere, run "npm uninstall sitewalk" and install it again with --ignore-scripts=false.',
  );
  process.exitCode = 1;
}
