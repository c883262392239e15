import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    // A bound on hangs, not on speed.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    isolate: false,
    maxWorkers: 3,
    setupFiles: ["test/support/setup.js"],
    coverage: { include: ["src/**/*.ts"], reporter: ["text", "html"] },
  },
});
