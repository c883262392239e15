import { parseNumber } from "../scrape/numbers.ts";

/** Maps each currency symbol to its ISO code, or to null if several countries use it, as with "$" and "kr". */
const SYMBOLS: Record<string, string | null> = {
  US$: "USD",
  CA$: "CAD",
  C$: "CAD",
  AU$: "AUD",
  A$: "AUD",
  NZ$: "NZD",
  HK$: "HKD",
  NT$: "TWD",
  S$: "SGD",
  R$: "BRL",
  MX$: "MXN",
  $: null,
  "€": "EUR",
  "£": "GBP",
  "¥": null,
  "￥": null,
  円: "JPY",
  元: "CNY",
  "₹": "INR",
  Rs: null,
  "₽": "RUB",
  руб: "RUB",
  "р.": "RUB",
  грн: "UAH",
  "₴": "UAH",
  "₺": "TRY",
  TL: "TRY",
  zł: "PLN",
  Kč: "CZK",
  Ft: "HUF",
  lei: "RON",
  лв: "BGN",
  Lei: "RON",
  "₸": "KZT",
  тг: "KZT",
  "ر.س": "SAR",
  "د.إ": "AED",
  บาท: "THB",
  Kr: null,
  kr: null,
  "₩": "KRW",
  원: "KRW",
  "₪": "ILS",
  "₫": "VND",
  đ: "VND",
  "฿": "THB",
  "₱": "PHP",
  RM: "MYR",
  Rp: "IDR",
  "₦": "NGN",
  "Fr.": "CHF",
  euro: "EUR",
  Euro: "EUR",
};
const CODES =
  "USD EUR GBP CAD AUD NZD JPY CNY INR RUB UAH TRY PLN CZK HUF RON BGN SEK NOK DKK CHF BRL MXN ARS CLP COP PEN ZAR AED SAR EGP KRW HKD SGD TWD ILS THB IDR MYR PHP VND PKR HRK RSD KZT BYN KWD BHD OMR JOD TND";

const DECIMAL_POINT_CURRENCY = /^(KWD|BHD|OMR|JOD|TND|LYD|USD|GBP|CAD|AUD|NZD|CHF|INR|CNY|SGD|HKD)$/;

const CURRENCY = [...Object.keys(SYMBOLS), ...CODES.split(" ")]
  .map((sign) =>
    sign
      .replace(/[$.]/g, "\\$&")
      .replace(/^\p{LC}/u, "(?<!\\p{LC})$&")
      .replace(/\p{LC}$/u, "$&(?!\\p{LC})"),
  )
  .join("|");
const AMOUNT = String.raw`\d(?:[\d.,'’]{0,12}\d)?(?:\s\d{3}(?!\d)){0,3}(?:\s?[.,\u2396]\s?\d\d(?!\d))?`;
const MONEY = new RegExp(
  String.raw`(${CURRENCY})\.?\s{0,2}(${AMOUNT})|(${AMOUNT})(?:[.,][-–]{1,2})?\s{0,2}(${CURRENCY})(\d\d(?!\d))?`,
  "gu",
);

/** Only this many characters are searched for prices, since the `MONEY` pattern is slow on long numeric text. */
const MAX_SEARCHED_LENGTH = 1000;

export const HAS_CURRENCY = new RegExp(CURRENCY, "u");

export interface Money {
  amount: number;
  sign: string;
  start: number;
  end: number;
}

export function moneyIn(text: string): Money[] {
  return [...text.slice(0, MAX_SEARCHED_LENGTH).matchAll(MONEY)].flatMap(
    ({ 0: whole, 1: before, 2: first, 3: second, 4: after, 5: cents, index }) => {
      const amount = parseNumber(`${first ?? second}${cents === undefined ? "" : `\u2396${cents}`}`);
      return amount === null ? [] : { amount, sign: before ?? after ?? "", start: index, end: index + whole.length };
    },
  );
}

const CURRENCIES_BY_COUNTRY: Record<string, Record<string, string>> = {
  $: {
    ca: "CAD",
    au: "AUD",
    nz: "NZD",
    mx: "MXN",
    ar: "ARS",
    cl: "CLP",
    co: "COP",
    sg: "SGD",
    hk: "HKD",
    tw: "TWD",
    "": "USD",
  },
  kr: { se: "SEK", sv: "SEK", no: "NOK", nb: "NOK", dk: "DKK", da: "DKK", is: "ISK" },
  "¥": { cn: "CNY", zh: "CNY", "": "JPY" },
  Rs: { pk: "PKR", lk: "LKR", np: "NPR", "": "INR" },
};

/** Returns the ISO 4217 code. `localeHints` are the page's top-level domain and the parts of its language tag. */
export function currencyOf(sign: string, localeHints: readonly string[]): string | null {
  if (/^[A-Za-z]{3}$/.test(sign) && !Object.hasOwn(SYMBOLS, sign)) return sign.toUpperCase();
  const key = sign.normalize("NFKC").replace("Kr", "kr");
  const byCountry = Object.hasOwn(CURRENCIES_BY_COUNTRY, key) ? Object.entries(CURRENCIES_BY_COUNTRY[key] ?? {}) : [];
  const local = [...localeHints, ""].flatMap((hint) => byCountry.find(([country]) => country === hint)?.[1] ?? []);
  return local[0] ?? (Object.hasOwn(SYMBOLS, sign) ? (SYMBOLS[sign] ?? null) : null);
}

/** Returns the number beside a currency symbol, or else the first number. For "2 pairs from $349" it returns 349. */
export function amountIn(text: string, decimal?: "." | ","): number | null {
  const [money] = moneyIn(text);
  const followsOtherNumber = money !== undefined && text.search(/\d/) < money.start;
  return parseNumber(followsOtherNumber ? text.slice(money.start, money.end) : text, decimal);
}

/** Returns true if the currency is written with a decimal point, as in "$3.50", and not with a comma. */
export function hasDecimalPoint(currency: string | null, localeHints: readonly string[]): boolean {
  return DECIMAL_POINT_CURRENCY.test(currency ?? "") || (currency === "EUR" && localeHints.includes("en"));
}

/** Parses a price from structured data, in the standard form "1202.50" or a local form such as "1.202,50". */
export function statedAmount(value: unknown): number | null {
  if (typeof value !== "number" && typeof value !== "string") return null;
  const isPlain = typeof value === "number" || /^\s*\d+(\.\d+)?\s*$/.test(value);
  const amount = isPlain ? Number(value) : parseNumber(value);
  return amount !== null && amount > 0 ? Math.round(amount * 1e4) / 1e4 : null;
}
