import { type SitewalkError, usageError } from "../util/errors.ts";
import { didYouMean } from "../util/suggest.ts";
import { clip } from "../util/text.ts";
import { CRAWL_OPTIONS, type Declaration } from "./declarations.ts";
import { type Kind, WrongValue } from "./kinds.ts";

export type Declarations = Readonly<Record<string, Declaration>>;

/** The options as a program may pass them. */
export type InputOf<Table extends Declarations> = {
  [Key in keyof Table]?: NonNullable<Table[Key]["kind"]["input"]> | undefined;
};

/** The options after validation, with every default filled in. */
export type ValuesOf<Table extends Declarations> = { readonly [Key in keyof Table]: Table[Key]["default"] };

export type Settings = ValuesOf<typeof CRAWL_OPTIONS>;

export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export function variableOf(key: string): string {
  return `SITEWALK_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

/** Validates the given options. `nameOf` returns an option's name for error messages, such as "--max-size". */
export function parseOptions<Table extends Declarations>(
  table: Table,
  given: Readonly<Record<string, unknown>>,
  nameOf = (key: string): string => `The option "${key}"`,
): Partial<ValuesOf<Table>> {
  const values: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(given)) {
    const declaration = Object.hasOwn(table, key) ? table[key] : undefined;
    if (declaration === undefined) throw unknownOption(nameOf(key), key, Object.keys(table));
    if (value !== undefined && value !== null)
      values[key] = parseValue(declaration.kind, value, nameOf(key), declaration.lifetime === "secret");
  }
  return values as Partial<ValuesOf<Table>>;
}

export function unknownOption(name: string, key: string, known: readonly string[]): SitewalkError {
  const within = known.find((other) => key.toLowerCase().endsWith(other.toLowerCase()));
  return usageError(`${name} is not known.${didYouMean(key, known) || (within ? ` Did you mean "${within}"?` : "")}`);
}

/** Parses a value, or throws a usage error of the form "<name> must be ...". A secret value is not shown. */
export function parseValue<Value>(kind: Kind<unknown, Value>, given: unknown, name: string, isSecret = false): Value {
  try {
    return kind.parse(given);
  } catch (error) {
    if (!(error instanceof WrongValue)) throw error;
    const shown = given instanceof RegExp ? String(given) : (JSON.stringify(given) ?? typeof given);
    throw usageError(`${name} must be ${error.message}${isSecret ? "" : `; got ${clip(shown, 80)}`}.`);
  }
}

export function withDefaults<Table extends Declarations>(
  table: Table,
  values: Partial<ValuesOf<Table>>,
): ValuesOf<Table> {
  const entries = Object.entries(table).map(([key, declaration]) => [key, values[key] ?? declaration.default]);
  return Object.fromEntries(entries);
}

export function rememberedOf(values: Partial<Settings>): Partial<Settings> {
  const table: Declarations = CRAWL_OPTIONS;
  return Object.fromEntries(Object.entries(values).filter(([key]) => key in table && !table[key]?.lifetime));
}
