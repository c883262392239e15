import { type Declarations, parseOptions, type ValuesOf } from "../options/resolve.ts";
import { isRecord } from "../util/collections.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { BACKSLASH_HINT, parseStructured } from "./structured.ts";
import { readTextFile } from "./text-file.ts";

/** Reads options from JSON or YAML. Keys may be spelled `maxUrlLength`, `max-url-length` or `MAX_URL_LENGTH`. */
export function readConfigFile<Table extends Declarations>(
  file: string,
  table: Table,
  warn: Warn,
): Partial<ValuesOf<Table>> {
  const { value, asTyped, lineOf } = parseStructured(readTextFile(file, "the config file", warn), file);
  if (value === null) return {};
  if (!isRecord(value)) throw usageError(`${file} must hold options by name, as in "limit: 500" or {"limit": 500}.`);
  const keys = new Map(Object.keys(table).map((key) => [key.toLowerCase(), key]));
  const values: Record<string, unknown> = {};
  const typed = asTyped() as Record<string, unknown>;
  for (const [written, parsed] of Object.entries(value)) {
    const key = keys.get(written.toLowerCase().replace(/[\s_-]/g, "")) ?? written;
    const name = `${file}, line ${lineOf([written])}: "${written}"`;
    if (Object.hasOwn(values, key)) throw usageError(`${name} is set twice. Keep one.`);
    const declaration = Object.hasOwn(table, key) ? table[key] : undefined;
    // `login: false` stays a boolean, so it is rejected as text. For a secret such as a password, it becomes "false".
    const isWord = typeof parsed === "boolean" && declaration?.lifetime !== "secret";
    const given = declaration?.kind.isText && !isWord ? typed[written] : parsed;
    if (/^(file|dir)$/.test(declaration?.placeholder ?? "") && /[\0-\x1f]/.test([given].flat().join().trim()))
      throw usageError(`${name} has a line break or another control character. ${BACKSLASH_HINT}`);
    Object.assign(
      values,
      parseOptions(table, { [key]: given }, () => name),
    );
  }
  return values as Partial<ValuesOf<Table>>;
}
