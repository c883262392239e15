// Validates the arguments of library calls. Callers may be plain JavaScript, and a mistake must not pass silently.

import { isAnyArrayBuffer, isUint8Array } from "node:util/types";
import { type Kind, WrongValue } from "../options/kinds.ts";
import { parseValue, unknownOption } from "../options/resolve.ts";
import { parseUrl } from "../url/resolve.ts";
import { isRecord } from "../util/collections.ts";

type Kinds<Options> = { readonly [Key in keyof Options]-?: Kind<unknown, unknown> };

function kindOf<Value>(expected: string, convert: (given: unknown) => Value | undefined): Kind<unknown, Value> {
  return {
    parse(given) {
      const value = convert(given);
      if (value === undefined) throw new WrongValue(expected);
      return value;
    },
  };
}

export const anyText = kindOf("text", (given) => (typeof given === "string" ? given : undefined));
export const object = kindOf("an object", (given) => (isRecord(given) && !(given instanceof URL) ? given : undefined));
export const callback = kindOf("a function", (given) => (typeof given === "function" ? given : undefined));
export const abortSignal = kindOf("an AbortSignal", (given) => (given instanceof AbortSignal ? given : undefined));
export const address = kindOf("a URL or a path", (given) =>
  typeof given === "string" || given instanceof URL ? String(given) : undefined,
);
export const absoluteUrl = kindOf(
  "an absolute URL, such as https://example.com/",
  (given) => parseUrl(String(given))?.href,
);
export const bytes = kindOf("bytes, such as a Buffer", (given) => {
  if (isAnyArrayBuffer(given)) return new Uint8Array(given);
  return isUint8Array(given) ? given : undefined;
});

export function argument<Value>(name: string, given: unknown, kind: Kind<unknown, Value>): Value {
  return parseValue(kind, given, `The argument "${name}"`);
}

/** Splits the options in two: the options listed in `kinds`, which are validated, and the rest, which are not. */
export function splitOptions<Options extends object, Key extends keyof Options>(
  given: Options,
  kinds: Kinds<Pick<Options, Key>>,
): [Pick<Options, Key>, Omit<Options, Key>] {
  const [own, others]: [Record<string, unknown>, Record<string, unknown>] = [{}, {}];
  for (const [key, value] of Object.entries(argument("options", given, object))) {
    if (!Object.hasOwn(kinds, key)) others[key] = value;
    else if (value !== undefined && value !== null)
      own[key] = parseValue(kinds[key as Key], value, `The option "${key}"`);
  }
  return [own as Pick<Options, Key>, others as Omit<Options, Key>];
}

/** Validates all options, and throws on an unknown option. */
export function checkOptions<Options extends object>(given: Options, kinds: Kinds<NoInfer<Options>>): Options {
  const [own, others] = splitOptions<Options, keyof Options>(given, kinds);
  const [unknownKey] = Object.keys(others);
  if (unknownKey !== undefined) throw unknownOption(`The option "${unknownKey}"`, unknownKey, Object.keys(kinds));
  return own as Options;
}
