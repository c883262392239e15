import { MessageChannel } from "node:worker_threads";
import { lazy } from "./lazy.ts";

const closedPort = lazy(() => {
  const { port1 } = new MessageChannel();
  port1.close();
  return port1;
});

/**
 * Frees buffers immediately by transferring them to a closed port. Each must own its memory. The garbage collector
 * would let hundreds of bodies pile up, and each new allocation would then cause page faults.
 */
export function release(buffers: readonly Uint8Array[]): void {
  closedPort().postMessage(null, memoryOf(buffers));
}

export function memoryOf(buffers: readonly Uint8Array[]): ArrayBuffer[] {
  return buffers.map(({ buffer }) => buffer as ArrayBuffer);
}
