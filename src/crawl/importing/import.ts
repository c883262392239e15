// Runs one import. The offset in each file is committed with the responses, so an import can be resumed.
import { capturesIn } from "../../archive/captures.ts";
import { ArchiveFile } from "../../archive/pieces.ts";
import { readRecords } from "../../archive/records.ts";
import { MAX_HEAD_BYTES } from "../../fetch/http/headers.ts";
import type { Settings } from "../../options/resolve.ts";
import { storageError } from "../../store/sqlite/storage-error.ts";
import { type CrawlStatus, readStatus } from "../../store/status/status.ts";
import { CrawlWriter } from "../../store/writer.ts";
import { usageError, type Warn } from "../../util/errors.ts";
import { mergeAndRememberOptions } from "../plan.ts";
import { type Archive, examineArchive } from "./archives.ts";
import { Importer } from "./importer.ts";

export interface ImportSummary extends CrawlStatus {
  /** The number of responses that this run stored. */
  imported: number;
  damaged: Array<{ file: string; offset: number; cause: string }>;
}

export interface ImportCallbacks {
  signal?: AbortSignal | undefined;
  onWarning?: Warn | undefined;
  onProgress?: ((bytesRead: number, totalBytes: number) => void) | undefined;
}

const PROGRESS_EVERY_MS = 200;

export async function importArchives(
  paths: readonly string[],
  folder: string,
  given: Partial<Settings>,
  callbacks: ImportCallbacks,
): Promise<ImportSummary> {
  const archives = paths.map(examineArchive);
  const store = CrawlWriter.open(folder);
  let importer: Importer | undefined;
  try {
    const settings = store.write(() => begin(store, given));
    importer = new Importer(store, settings);
    const damaged = await readAll(archives, store, importer, settings.maxSize + MAX_HEAD_BYTES, callbacks);
    await importer.finish(callbacks.signal);
    if (store.reader.lastSeedRecord() === undefined)
      throw usageError(
        "The files hold no http(s) responses. WAT and WET files have only metadata or text; import the WARC files.",
      );
    store.write(() => store.metadata.set("stopped", { reason: "finished", at: Date.now(), wasFruitless: false }));
    store.commit();
    if (store.archiveTables().hasReplacedCapture()) store.passes.removeUnusedFiles();
    return { ...readStatus(store.reader, false), imported: importer.importedCount, damaged };
  } catch (error) {
    if (error === callbacks.signal?.reason) store.commit();
    throw storageError(error, folder);
  } finally {
    await importer?.close();
    store.close();
  }
}

function begin(store: CrawlWriter, given: Partial<Settings>): Settings {
  const { metadata, reader, folder } = store;
  if (reader.highestId() > 0 && (!metadata.get("isImported") || metadata.passes().latest > 1))
    throw usageError(`${folder} holds a crawl of a live site. Name a new folder with --out.`);
  const settings = mergeAndRememberOptions(
    { documents: true, assets: true, ...metadata.get("options"), ...given },
    metadata,
  );
  metadata.set("isImported", true);
  metadata.set("kinds", { documents: settings.documents, assets: settings.assets });
  metadata.set("startedAt", metadata.get("startedAt") ?? Date.now());
  metadata.set("stopped", null);
  if (settings.bodies === "files") store.prepareBodyFiles();
  return settings;
}

async function readAll(
  archives: readonly Archive[],
  store: CrawlWriter,
  importer: Importer,
  maxBytes: number,
  { signal, onWarning, onProgress }: ImportCallbacks,
): Promise<ImportSummary["damaged"]> {
  const damaged: ImportSummary["damaged"] = [];
  const total = archives.reduce((sum, { size }) => sum + size, 0);
  let [before, reportedAt] = [0, performance.now()];
  for (const { path, size, name } of archives) {
    const file = new ArchiveFile(path);
    try {
      for await (const item of capturesIn(readRecords(file, store.metadata.get(name) ?? 0, maxBytes))) {
        const { offset } = item;
        signal?.throwIfAborted();
        if ("damage" in item) {
          damaged.push({ file: path, offset, cause: item.damage });
          onWarning?.(`${path}: the record at offset ${offset} is damaged (${item.damage}). The others are kept.`);
        } else {
          await importer.add(item, () => store.metadata.set(name, offset));
        }
        if (performance.now() - reportedAt < PROGRESS_EVERY_MS) continue;
        onProgress?.(before + offset, total);
        reportedAt = performance.now();
      }
    } finally {
      file.close();
    }
    await importer.flush();
    store.write(() => store.metadata.set(name, size));
    before += size;
  }
  return damaged;
}
