import {
  checkSchema,
  type FieldSpec,
  type Locate,
  type Preset,
  type ScrapeSchema,
} from "../../extract/scrape/schema.ts";
import { createScraper } from "../../extract/scrape/scraper.ts";
import { parseStructured } from "../../input/structured.ts";
import { readTextFile } from "../../input/text-file.ts";
import { compilePatterns } from "../../url/pattern.ts";
import { isRecord } from "../../util/collections.ts";
import { usageError } from "../../util/errors.ts";
import type { Log } from "../output/log.ts";

/** Builds and validates a schema from `--preset`, `--schema`, `--field` and `--each`. Returns null if none is set. */
export function schemaOf(
  options: { schema: string | null; field: string[]; each: string | null; preset: Preset | null },
  log: Log,
): ScrapeSchema | null {
  const { schema: file, field, each, preset } = options;
  if (file === null && field.length === 0 && preset === null) {
    if (each !== null)
      throw usageError("--each says where to look for the fields. Add them, with --field or --schema.");
    return null;
  }
  const parsed = file === null ? null : parseStructured(readTextFile(file, "the schema", log.warn), file);
  const written = parsed?.value ?? {};
  if (parsed !== null) keepTypedDefaults(written, parsed.asTyped());
  const flags = Object.fromEntries(field.map(fieldOf));
  const canMerge = isRecord(written) && isRecord(written.fields ?? {});
  const schema = canMerge
    ? {
        ...written,
        ...(each === null ? {} : { each }),
        ...(preset === null ? {} : { preset }),
        fields: { ...(written.fields as object), ...flags },
      }
    : written;
  const locate: Locate = (path) => {
    const isFromFlag = parsed === null || Object.hasOwn(flags, path[1] ?? "") || (path[0] === "each" && each !== null);
    return isFromFlag ? (path[0] === "each" ? "--each" : "--field") : `${file}, line ${parsed.lineOf(path)}`;
  };
  const checked = checkSchema(schema, locate);
  createScraper(checked, locate);
  compilePatterns(checked.match);
  return schema as ScrapeSchema;
}

function fieldOf(written: string): [string, FieldSpec] {
  const [, name, type, select] = /^([^=:[\]]+?)(?::(\w+))?\s*=(.+)$/s.exec(written) ?? [];
  if (name === undefined) throw usageError(`--field must be NAME=SELECTOR, as in title=h1; got "${written}".`);
  return [name, { select, type: type as FieldSpec["type"] }];
}

/** Restores field defaults that were wrongly parsed as numbers, so that `default: 007` stays "007" and is not 7. */
function keepTypedDefaults(schema: unknown, typed: unknown): void {
  const fieldsIn = (value: unknown): unknown[] =>
    isRecord(value) && isRecord(value.fields) ? Object.values(value.fields) : [];
  const typedFields = fieldsIn(typed);
  for (const [index, field] of fieldsIn(schema).entries()) {
    if (!isRecord(field) || typeof field.default !== "number" || field.type === "number") continue;
    const { default: text } = typedFields[index] as { default: string };
    if (field.type === "text" || text !== String(field.default)) field.default = text;
  }
}
