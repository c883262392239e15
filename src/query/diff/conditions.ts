// Parses conditions such as "price < 20", and tests records against them. Nothing is evaluated as code.
import { amountIn, moneyIn } from "../../extract/product/money.ts";
import { usageError } from "../../util/errors.ts";
import { didYouMean } from "../../util/suggest.ts";

export interface Condition {
  field: string;
  holds(value: unknown): boolean;
}

const SYNTAX = /^\s*(.+?)\s*(<=|>=|!=|==|=(?![<>])|<(?!>)|>|(?<=\s)contains(?=\s))\s*([^\s=<>].*?)\s*$/is;

const ORDERINGS: Readonly<Record<string, (a: number, b: number) => boolean>> = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

export function parseCondition(written: string, fields: readonly string[]): Condition {
  const [, field, operator = "", quoted = ""] = SYNTAX.exec(written) ?? [];
  if (field === undefined || /[<>=]/.test(field))
    throw usageError(
      `--when must be a field, one of < <= > >= = != contains, and a value, all in quotes, as in 'price < 20'; got "${written}".`,
    );
  if (!fields.includes(field))
    throw usageError(
      `--when "${written}": there is no field "${field}".${didYouMean(field, fields) || ` The fields are: ${fields.join(", ")}.`}`,
    );
  const test = testOf(operator.toLowerCase(), quoted.replace(/^(["'])(.*)\1$/s, "$2"), written);
  // If the field's value is a list, the test passes when any item of the list passes.
  const holdsForSome = (value: unknown): boolean => [value ?? []].flat().some(test);
  return { field, holds: operator === "!=" ? (value) => !holdsForSome(value) : holdsForSome };
}

/** Returns a function that compares a value with `expected`. "!=" is treated as "=", so the caller must negate it. */
function testOf(operator: string, expected: string, written: string): (value: unknown) => boolean {
  const folded = (value: unknown): string => String(value).trim().toLowerCase();
  if (operator === "contains") return (value) => folded(value).includes(folded(expected));
  const bound = plainNumberOf(expected);
  const ordering = ORDERINGS[operator];
  if (ordering === undefined)
    return (value) =>
      folded(value) === folded(expected) || (bound !== null && isAmount(value) && numberIn(value) === bound);
  if (bound === null)
    throw usageError(
      `--when "${written}": ${operator} needs a plain number, such as 1200 or 19.99. For two conditions, give --when twice.`,
    );
  return (value) => ordering(numberIn(value) ?? Number.NaN, bound);
}

/** Returns the value as a number, or null. Text is parsed as an amount, so "$1,318.50" gives 1318.5. */
function numberIn(value: unknown): number | null {
  return typeof value === "number"
    ? value
    : typeof value === "string"
      ? (plainNumberOf(value) ?? amountIn(value))
      : null;
}

function plainNumberOf(text: string): number | null {
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : null;
}

/** A text such as "2.1.7" or "AB-12" has a number in it, but does not equal that number. */
function isAmount(value: unknown): boolean {
  return plainNumberOf(String(value)) !== null || moneyIn(String(value)).length > 0;
}
