import { runCommandLine } from "./program.ts";
import { STOP_SIGNALS } from "./terminal.ts";

const { stdout, stderr, env } = process;

// A closed pipe, as after `head`, is not an error. Writers notice it through their write callbacks.
for (const stream of [stdout, stderr]) stream.on("error", () => {});

// On large machines V8 lets the heap grow to four times the live data. The delay spares short commands this call.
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

// A look-up by the system's resolver cannot be cancelled, and would keep an interrupted process alive.
if (process.exitCode === 130) process.exit();
