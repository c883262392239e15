import crypto from "node:crypto";
import { packBody } from "../../store/folder/bodies.ts";
import type { PageToStore } from "../../store/rows/result.ts";
import type { ParseJob, ParseTools } from "./content.ts";

/** Hashes a body, and either writes it to a file or compresses it for the database. The body is not parsed. */
export function storeBody(bytes: Buffer, ending: string | undefined, job: ParseJob, tools: ParseTools): PageToStore {
  const { files, settings } = tools;
  const hash = crypto.hash("sha256", bytes);
  const hasFile = job.isStored && files !== null;
  if (hasFile) files.write(hash, bytes, ending ?? null);
  return {
    hash,
    size: bytes.length,
    encoding: null,
    title: null,
    description: null,
    canonical: null,
    isBlockPage: false,
    hasFile,
    packed: job.isStored && settings.bodies === "db" ? packBody(bytes) : null,
    rendering: null,
    incomplete: null,
    ending,
    screenshot: undefined,
  };
}
