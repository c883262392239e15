import { runCommandLine } from "./program.ts";
import { STOP_SIGNALS } from "./terminal.ts";

const { stdout, stderr, env } = process;

// Stream errors, such as a closed pipe, are ignored here because the code that writes handles them.
for (const stream of [stdout, stderr]) stream.on("error", () => {});

// This flag limits heap growth, which V8 otherwise allows to reach four times the live data on large machines.
// It is set after one second, so that short commands do not spend time loading node:v8.
setTimeout(async () => (await import("node:v8")).setFlagsFromString("--heap-growing-percent=50"), 1000).unref();

process.exitCode = await runCommandLine(process.argv.slice(2), {
  // This is a getter because opening stdin takes time, and few commands read it.
  get stdin() {
    return process.stdin;
  },
  stdout,
  stderr,
  env,
  onInterrupt(listener) {
    for (const signal of STOP_SIGNALS) process.on(signal, listener);
    return () => {
      for (const signal of STOP_SIGNALS) process.off(signal, listener);
    };
  },
});

// After Ctrl-C (exit code 130), exit at once. A pending DNS look-up would otherwise keep the process alive.
if (process.exitCode === 130) process.exit();
