import { isRecord } from "../util/collections.ts";
import { indexOfUrlName, type SeedEntry } from "./seed-entry.ts";
import { parseStructured } from "./structured.ts";

function urlIn(item: unknown): unknown {
  if (!isRecord(item)) return item;
  const values = Object.values(item);
  const named = indexOfUrlName(Object.keys(item), (index) => typeof values[index] === "string");
  return values[named] ?? values.find((value) => typeof value === "string" && /^https?:/.test(value));
}

export function fromJson(text: string, lines: readonly string[], name: string): SeedEntry[] {
  const whole = tryJson(text);
  if (whole === undefined && /^\s*\{.*\},? *\n/.test(text)) {
    return lines.flatMap((line, index) => {
      return line.trim() === "" ? [] : { written: urlIn(tryJson(line) ?? tryUntidyJson(line)), line: () => index + 1 };
    });
  }
  // The forgiving parser is slow, so it is used only for untidy files and for line numbers.
  const value = whole ?? parseStructured(text, name).value;
  const lineOf = (path: Array<string | number>): number => parseStructured(text, name).lineOf(path);
  if (Array.isArray(value)) return value.map((item, index) => ({ written: urlIn(item), line: () => lineOf([index]) }));
  const fields = isRecord(value) && urlIn(value) === undefined ? Object.entries(value) : [];
  const [key, items] = fields.find(([, field]) => Array.isArray(field)) ?? [];
  if (key === undefined || !Array.isArray(items)) return [{ written: urlIn(value), line: () => 1 }];
  return items.map((item, index) => ({ written: urlIn(item), line: () => lineOf([key, index]) }));
}

function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function tryUntidyJson(line: string): unknown {
  try {
    return parseStructured(line.replace(/,\s*$/, ""), "").value;
  } catch {
    return undefined;
  }
}
