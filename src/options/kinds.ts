import { isRecord } from "../util/collections.ts";

/** The error for an invalid option value. Its message says what was expected, such as "true or false". */
export class WrongValue extends Error {}

/** Parses one type of option value, given as text (from a flag or variable) or as a typed value (from code). */
export interface Kind<Input, Value = Input> {
  parse(given: unknown): Value;
  /** A "switch" is a flag without a value, and a "list" is a flag that may be repeated. */
  form?: "switch" | "list";
  /** True if values are always text, so that 007 in a config file is not read as the number 7. */
  isText?: true;
  /** This field is never set. It exists so that TypeScript can infer the `Input` type. */
  input?: Input;
}

function numberOf(given: unknown): number {
  if (typeof given === "number") return given;
  const text = typeof given === "string" ? given.trim().replace(/^(\d+),(\d\d?)$/, "$1.$2") : "";
  return /^(\d+\.?\d*|\.\d+)(e\d+)?$/i.test(text) ? Number(text) : Number.NaN;
}

export function integer(min: number, max = Infinity): Kind<number> {
  return {
    parse(given) {
      const value = numberOf(typeof given === "string" ? given.replace(/(?<=\d)[,_](?=\d{3}(\D|$))/g, "") : given);
      // A value such as "1.000" is rejected, because it means one in some countries and a thousand in others.
      const isAmbiguous = typeof given === "string" && /\.\d{3}\b/.test(given);
      if ((Number.isInteger(value) || value === Infinity) && value >= min && value <= max && !isAmbiguous) return value;
      throw new WrongValue(`a whole number, ${max === Infinity ? `${min} or more` : `from ${min} to ${max}`}`);
    },
  };
}

/** Parses a non-negative integer, or "none" for no limit. "none" lets a resumed crawl lift its saved limit. */
export const integerOrNone: Kind<number | "none", number | null> = {
  parse: (given) => (given === "none" || given === Infinity ? null : integer(0).parse(given)),
};

export const fraction: Kind<number> = {
  parse(given) {
    const value = numberOf(given);
    if (value >= 0 && value <= 1) return value;
    throw new WrongValue("a number from 0 to 1, such as 0.5");
  },
};

/** Parses an amount such as "500 ms" or "32MB". `units` maps each unit, or "" for no unit, to its multiplier. */
function withUnit(given: unknown, units: Readonly<Record<string, number>>): number {
  if (typeof given !== "string") return numberOf(given) * (units[""] ?? Number.NaN);
  const [, amount, unit = ""] = /^([\d.,]+)\s*([a-z]*)$/.exec(given.trim().toLowerCase()) ?? [];
  return numberOf(amount) * (Object.hasOwn(units, unit) ? (units[unit] as number) : Number.NaN);
}

const SECONDS = { "": 1, ms: 0.001, s: 1, m: 60, min: 60, h: 3600, d: 86_400 };

export function seconds(min: number, max = 86_400): Kind<number | string, number> {
  return {
    parse(given) {
      const value = withUnit(given, SECONDS);
      if (value >= min && value <= max) return value;
      throw new WrongValue(`a number of seconds from ${min} to ${max}, such as 1.5, or a time such as 500ms or 2m`);
    },
  };
}

const [KB, MB, GB] = [2 ** 10, 2 ** 20, 2 ** 30];
const BYTES = { "": 1, b: 1, k: KB, kb: KB, kib: KB, m: MB, mb: MB, mib: MB, g: GB, gb: GB, gib: GB };

/** Parses a size in bytes, up to 500 MB. A larger page would not fit in a V8 string. */
export const size: Kind<number | string, number> = {
  parse(given) {
    const value = Math.floor(withUnit(given, BYTES));
    if (value >= 1 && value <= 500 * MB) return value;
    throw new WrongValue("a size of at most 500MB, such as 500KB or 32MB");
  },
};

export const text: Kind<string> = {
  isText: true,
  parse(given) {
    if ((typeof given === "string" && given.trim() !== "") || typeof given === "number") return String(given);
    throw new WrongValue("some text");
  },
};

export const toggle: Kind<boolean> = {
  form: "switch",
  parse(given) {
    const word = String(given).trim().toLowerCase();
    if (/^(true|yes|on|1)$/.test(word)) return true;
    if (/^(false|no|off|0)$/.test(word)) return false;
    throw new WrongValue("true or false");
  },
};

export function choice<const Word extends string>(...words: Word[]): Kind<Word> {
  return {
    parse(given) {
      const word = words.find((candidate) => candidate === String(given).trim().toLowerCase());
      if (word !== undefined) return word;
      throw new WrongValue(`one of ${words.join(", ")}`);
    },
  };
}

/** Accepts one value or several. Text is split at `separator`, and empty text gives an empty list. */
export function list(separator = /\r?\n/): Kind<string | readonly string[], string[]> {
  return {
    form: "list",
    isText: true,
    parse(given) {
      const items: unknown[] = [given].flat();
      if (items.some((item) => typeof item !== "string" && typeof item !== "number")) {
        throw new WrongValue("text, or a list of texts");
      }
      return items
        .flatMap((item) =>
          String(item)
            .split(separator)
            .map((part) => part.trim()),
        )
        .filter(Boolean);
    },
  };
}

export const statuses: Kind<number | string | ReadonlyArray<number | string>, number[]> = {
  form: "list",
  parse(given) {
    const codes = list(/[\s,;]+/).parse(given);
    if (codes.every((code) => /^[1-9]\d\d$/.test(code))) return codes.map(Number);
    throw new WrongValue("HTTP statuses of three digits, separated by commas, as in 403,999");
  },
};

export const pairs: Kind<string | readonly string[] | Readonly<Record<string, string>>, Record<string, string>> = {
  form: "list",
  isText: true,
  parse(given) {
    if (isRecord(given)) return Object.fromEntries(Object.entries(given).map(([name, value]) => [name, String(value)]));
    const lines = [given].flat().flatMap((item) => String(item).split(/\r?\n/));
    const entries = lines.filter(Boolean).map((line) => {
      const [, name, value] = /^([^=]+)=(.*)$/.exec(line) ?? [];
      if (name === undefined) throw new WrongValue("a name, an equals sign and a value, as in tenant=acme");
      return [name.trim(), value];
    });
    return Object.fromEntries(entries);
  },
};

/** Rejects control characters, which could end the header line. */
function headerValue(value: string): string {
  if (/[\0-\x08\x0a-\x1f\x7f]/.test(value)) throw new WrongValue("one line of text, without control characters");
  return value.trim();
}

export const headerText: Kind<string> = { isText: true, parse: (given) => headerValue(text.parse(given)) };

/** Users may not set these headers, because they control the connection itself. */
const RESERVED_HEADERS = /^(connection|keep-alive|content-length|transfer-encoding|te|upgrade|proxy-connection)$/;

export const headers: Kind<string | readonly string[] | Readonly<Record<string, string>>, Record<string, string>> = {
  form: "list",
  isText: true,
  parse(given) {
    const entries = given instanceof Map || isHeaders(given) ? [...given] : isRecord(given) && Object.entries(given);
    const lines = entries ? entries.map(([name, value]) => `${name}: ${value}`) : [given].flat();
    const fields = new Map<string, string>();
    for (const line of lines.filter((item) => item !== "")) {
      const [, written, value = ""] = /^\s*([\w!#$%&'*+.^`|~-]+)\s*:(.*)$/s.exec(String(line)) ?? [];
      const name = written?.toLowerCase();
      if (name === undefined) throw new WrongValue("a name, a colon and a value, as in 'Authorization: Bearer …'");
      if (RESERVED_HEADERS.test(name))
        throw new WrongValue(`a header other than ${written}, which Sitewalk sets itself`);
      const earlier = fields.has(name) ? `${fields.get(name)}${name === "cookie" ? ";" : ","} ` : "";
      fields.set(name, earlier + headerValue(value));
    }
    return Object.fromEntries(fields);
  },
};

/** Detects a `Headers` object without `instanceof`, since using the global `Headers` makes Node load all of fetch. */
function isHeaders(given: unknown): given is Iterable<[string, string]> {
  return Object.prototype.toString.call(given) === "[object Headers]";
}

export const EXPORT_FORMATS = ["jsonl", "json", "csv", "urls"] as const;
export const SITEMAP_FORMATS = ["tree", "links", "xml"] as const;
export const GRAPH_FORMATS = ["json", "dot", "graphml"] as const;
export const PRESETS = ["product", "article"] as const;
export const WEBHOOK_FORMATS = ["json", "slack", "discord", "teams"] as const;
