import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../util/errors.ts";
import { clip } from "../util/text.ts";
import { type Conversion, type ConversionJob, unreadable } from "./conversion.ts";
import type { ConversionLimits } from "./converter.ts";

/** Reading a PDF stops after this fraction of the time limit, so that the pages read so far are kept. */
const READING_SHARE = 0.8;

async function readerOf({
  bytes,
  format,
  contentType,
}: ConversionJob): Promise<() => Conversion | Promise<Conversion>> {
  if (format === "pdf") {
    const { readPdf } = await import("./pdf/read.ts");
    return () => readPdf(bytes, READING_SHARE * (workerData as ConversionLimits).timeMs);
  }
  if (format === "docx") {
    provideProtoAccessor();
    const { readDocx } = await import("./docx/docx.ts");
    return () => readDocx(bytes);
  }
  const { readText } = await import("./text.ts");
  return () => readText(bytes, format, contentType);
}

/** Adds the `__proto__` accessor in this thread if it is missing. Deno omits it, and the mammoth library needs it. */
function provideProtoAccessor(): void {
  if (Reflect.get({}, "__proto__") === Object.prototype) return;
  Object.defineProperty(Object.prototype, "__proto__", {
    get() {
      return Object.getPrototypeOf(this);
    },
    set(prototype) {
      Object.setPrototypeOf(this, prototype);
    },
  });
}

// Unhandled rejections are ignored, since the parsing libraries cause them when a file is damaged.
process.on("unhandledRejection", () => {});

parentPort?.on("message", async (job: ConversionJob) => {
  // `readerOf` fails only if a module cannot be loaded. The worker then exits, so the document is not called damaged.
  const read = await readerOf(job).catch(() => process.exit(1));
  try {
    parentPort?.postMessage(await read());
  } catch (error) {
    parentPort?.postMessage(unreadable(job.format, `is damaged (${clip(messageOf(error), 100)})`));
  }
});
