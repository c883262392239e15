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
  /** The crawl folder to import into. */
  out: string;
  /** Aborts the import. A second call resumes it. Default: none. */
  signal?: AbortSignal | undefined;
  /** Called for each damaged record. Default: none. */
  onWarning?: Warn | undefined;
  /** Called as the files are read. Default: none. */
  onProgress?: ((bytesRead: number, totalBytes: number) => void) | undefined;
}

/**
 * Imports WARC files into a crawl folder, without sending any request. `documents` and `assets` default to true.
 *
 * @example
 * const summary = await importWarc("example.warc.gz", { out: "data/example" });
 */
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
