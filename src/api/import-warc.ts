import type { ImportSummary } from "../crawl/importing/import.ts";
import { CRAWL_OPTIONS } from "../options/declarations.ts";
import { type InputOf, parseOptions } from "../options/resolve.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { abortSignal, callback, splitOptions } from "./arguments.ts";
import { folderPathOf } from "./folders.ts";

const { out, bodies, maxSize, ignoreParams, threads, documents, assets } = CRAWL_OPTIONS;
const IMPORT_OPTIONS = { out, bodies, maxSize, ignoreParams, threads, documents, assets };
const CALLBACKS = { signal: abortSignal, onWarning: callback, onProgress: callback };

export interface ImportOptions extends InputOf<typeof IMPORT_OPTIONS> {
  out: string;
  /** Stops the import, which a second call continues. */
  signal?: AbortSignal | undefined;
  /** Called for each damaged record. */
  onWarning?: Warn | undefined;
  onProgress?: ((bytesRead: number, totalBytes: number) => void) | undefined;
}

/** Turns WARC files into a crawl folder. It sends no request. Documents and assets are kept, unless their options are false. */
export async function importWarc(
  files: string | URL | ReadonlyArray<string | URL>,
  options: ImportOptions,
): Promise<ImportSummary> {
  const [callbacks, declared] = splitOptions(options, CALLBACKS);
  const { out: folder, ...given } = parseOptions(IMPORT_OPTIONS, declared);
  if (!folder) throw usageError('The option "out" must name the folder to import into.');
  const { importArchives } = await import("../crawl/importing/import.ts");
  return importArchives([files].flat().map(folderPathOf), folder, given, callbacks);
}
