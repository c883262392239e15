import os from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    // These limits end a test that hangs. They are far above what a test needs on a busy machine.
    testTimeout: 240_000,
    hookTimeout: 240_000,
    expect: { poll: { timeout: 120_000 } },
    isolate: false,
    // Most tests spend part of their time waiting, so there are more workers than cores.
    maxWorkers: os.availableParallelism() + 2,
    globalSetup: ["test/support/headless-shell.js"],
    setupFiles: ["test/support/setup.js"],
    coverage: { include: ["src/**/*.ts"], reporter: ["text", "html"] },
  },
});
