import { MessageChannel } from "node:worker_threads";
import { lazy } from "./lazy.ts";

const closedPort = lazy(() => {
  const { port1 } = new MessageChannel();
  port1.close();
  return port1;
});

/**
 * Frees buffers immediately by transferring them to a closed port. No buffer may share its memory with other data.
 * Waiting for garbage collection would leave hundreds of response bodies in memory, which slows new allocations.
 */
export function release(buffers: readonly Uint8Array[]): void {
  closedPort().postMessage(null, memoryOf(buffers));
}

export function memoryOf(buffers: readonly Uint8Array[]): ArrayBuffer[] {
  return buffers.map(({ buffer }) => buffer as ArrayBuffer);
}
