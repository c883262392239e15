import { runCommandLine } from "./program.ts";

const { stdout, stderr, env } = process;

// A reader that has left, as `head` does, is no error; writers see that the stream is closed.
for (const stream of [stdout, stderr]) stream.on("error", () => {});

process.exitCode = await runCommandLine(process.argv.slice(2), {
  // Opening it costs time, and few commands read it.
  get stdin() {
    return process.stdin;
  },
  stdout,
  stderr,
  env,
  onInterrupt(listener) {
    process.on("SIGINT", listener).on("SIGTERM", listener);
    return () => process.off("SIGINT", listener).off("SIGTERM", listener);
  },
});

// A name look-up cannot be cancelled, and would keep an interrupted process alive.
if (process.exitCode === 130) process.exit();
