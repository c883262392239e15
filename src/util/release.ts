import { MessageChannel } from "node:worker_threads";
import { lazy } from "./lazy.ts";

const closedPort = lazy(() => {
  const { port1 } = new MessageChannel();
  port1.close();
  return port1;
});

/** Frees the buffers now, without waiting for garbage collection. Each buffer must own all of its memory. */
export function release(buffers: readonly Uint8Array[]): void {
  closedPort().postMessage(null, memoryOf(buffers));
}

export function memoryOf(buffers: readonly Uint8Array[]): ArrayBuffer[] {
  return buffers.map(({ buffer }) => buffer as ArrayBuffer);
}
