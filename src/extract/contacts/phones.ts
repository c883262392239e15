import type { CountryCode, PhoneNumber } from "libphonenumber-js";
import { usageError } from "../../util/errors.ts";
import { lazyModule } from "../../util/lazy.ts";

// The "max" build of libphonenumber checks each country's number ranges. The default build checks only lengths.
const library = lazyModule<typeof import("libphonenumber-js/max")>("libphonenumber-js/max");

export interface Phone {
  /** The number for display, as in "212-555-0123" for North America, and in international format elsewhere. */
  value: string;
  e164: string;
}

/** Matches groups of digits with short gaps between them. Every repetition is bounded, so matching is linear. */
const RUN = /\(?\+? ?\(?\d{1,15}(?:[ ()./-]{1,4}\+?\d{1,15}){0,40}/g;
const NORTH_AMERICAN = /^(?:\(?\+? ?1\)?[ .-]{0,3})?(?:\( ?\d{3} ?\)|\d{3})[ ./-]{0,3}\d{3}[ .-]{0,3}\d{4}$/;
const OTHER_NUMBER =
  /^(\d{4}[./-]\d\d?[./-]\d\d?|\d\d?[./-]\d\d?[./-](19|20)?\d\d|(19|20)\d\d ?[/-] ?(19|20)\d\d)(?![./-]?\d)|^\d+\.\d+$|^\d{1,3}(\.\d{1,3}){3}$/;
const MONTH = "(?:0?[1-9]|1[0-2])";
const YEAR = "(?:19|20)\\d\\d";
const DATE = `(?:(?:[0-3]?\\d[./])?${MONTH}[./]${YEAR}|[0-3]?\\d[./][0-3]?\\d[./](?:${YEAR}|\\d\\d)|${YEAR}[./-]${MONTH}(?:[./-][0-3]?\\d)?)`;
const TIME = "[0-2]?\\d[.:][0-5]\\d";
/** Matches date and time ranges, such as "04/2019 - 06/2021", "01.02. - 03.04.2020" and "08.00 - 12.30". */
const PERIOD = new RegExp(
  `(?<![\\d+(][./-]?)(?:(?:${DATE}|[0-3]\\d\\.(?:${MONTH}\\.)?) ?- ?${DATE}|${DATE} - ${YEAR}|${TIME} ?- ?${TIME})(?![./-]?\\d)`,
  "g",
);
const CUE =
  /(\b(phone|tel|telephone|telefon|tél|teléfono|call|fax|mobile|cell|whatsapp|hotline|dial|contact|text)\b|[☎📞]|電話|电话)\D{0,24}$/iu;
const LABEL_OF_OTHER =
  /(\b(order|invoice|isbn|sku|id|serial|tracking|account|part|model|item|ref|reference|version|build|patent|upc|ean|vat|iban)\b( ?(no|number|id|code)\b)?[\s.:#-]*|[#$€£¥№] ?)$/i;
const GLUED_BEFORE = /(\w|\w[/=.,_-]|[/=_])$/;
const GLUED_AFTER = /^(?!x ?\d|ext)([\w%€$]|[.,/_-]\d|[_-][a-z]|\.[a-z]{2,4}\b| ?(€|USD|EUR))/;
/** Matches seven digits close together, the minimum for a phone number. Text without a match is not searched. */
const SEVEN_DIGITS = /\p{N}(?:[^\p{N}\p{L}\n,]*\p{N}){6}/u;
const MAX_WORDS = 7;

export function regionOf(region = "US"): CountryCode {
  const code = region.toUpperCase().replace(/^UK$/, "GB");
  if (library().isSupportedCountry(code)) return code;
  throw usageError(`The region "${region}" is not known. Give a two-letter country code, such as US, GB or DE.`);
}

export function phonesIn(text: string, region: CountryCode): Phone[] {
  if (!SEVEN_DIGITS.test(text)) return [];
  const plain = text
    .normalize("NFKC")
    .replace(/[\u00ad\u200b-\u200f\u202a-\u202e\u2060]/g, "")
    .replace(/[\u2010-\u2015\u2212]/g, "-")
    .replace(/[·•](?=\d)/g, ".")
    .replace(/ {2,}/g, " ")
    .replace(PERIOD, ";");
  const phones: Phone[] = [];
  for (const { 0: matched, index } of plain.matchAll(RUN)) {
    if (matched.length < 7) continue;
    const [run, end] = [matched.trimStart(), index + matched.length];
    const before = plain.slice(Math.max(0, end - run.length - 40), end - run.length);
    phones.push(...phonesInRun(run.split(" "), before, plain.slice(end, end + 8), region));
  }
  return phones;
}

/** Finds the phone numbers in a series of digit groups, which may also include a postcode. Longer matches win. */
function phonesInRun(words: readonly string[], before: string, after: string, region: CountryCode): Phone[] {
  const phones: Phone[] = [];
  const isCued = CUE.test(before);
  const isGlued = words[0]?.startsWith("+") || words[0]?.startsWith("(") ? false : GLUED_BEFORE.test(before) && !isCued;
  const limit = GLUED_AFTER.test(after) ? words.length - 1 : words.length;
  for (let start = isGlued || LABEL_OF_OTHER.test(isCued ? "" : before) ? 1 : 0; start < limit; start++) {
    for (let end = Math.min(limit, start + MAX_WORDS); end > start; end--) {
      const written = words
        .slice(start, end)
        .join(" ")
        .replace(/^\((?!.*\))|\)$/, "");
      // Digits in the middle of a row of numbers, as in "10 212 555 0123 40", are probably data and not a phone number.
      const isAmidFigures = /^[\d ]+$/.test(written) && (start > 0 || end < words.length) && !isCued;
      const phone = isAmidFigures ? null : readWritten(written, isCued, region);
      if (phone === null) continue;
      phones.push(phone);
      start = end - 1;
      break;
    }
  }
  return phones;
}

function readWritten(written: string, isCued: boolean, region: CountryCode): Phone | null {
  const digitCount = written.replace(/\D/g, "").length;
  if (digitCount < 7 || digitCount > 17 || !/^[(+\d].*\d$/.test(written)) return null;
  const isInternational = /^\(?\+/.test(written);
  if (!isInternational && !isCued && (digitCount === written.length || OTHER_NUMBER.test(written))) return null;
  const number = parseValid(written, region);
  if (number === null) return null;
  if (number.countryCallingCode === "1")
    return NORTH_AMERICAN.test(written) || isInternational ? phoneOf(number) : null;
  // Outside North America almost any digits pass validation, so the text must also be formatted as a phone number.
  const groupsOf = (text: string): string => (text.match(/\d+/g) ?? []).join();
  const isUsualForm = /^\(?0/.test(written) || groupsOf(written) === groupsOf(number.formatNational());
  return isInternational || isCued || isUsualForm ? phoneOf(number) : null;
}

/** Parses text that is declared to be a phone number, as in a `tel:` link, so no heuristics are applied. */
export function readPhone(written: string, region: CountryCode): Phone | null {
  const number = parseValid(written.slice(0, 64), region) ?? parseValid(`+${written.slice(0, 64)}`, region);
  return number && phoneOf(number);
}

function parseValid(written: string, region: CountryCode): PhoneNumber | null {
  const number = library().parsePhoneNumberFromString(written, region);
  return number?.isValid() ? number : null;
}

function phoneOf(number: PhoneNumber): Phone {
  const e164 = number.number;
  const isNorthAmerican = /^\+1\d{10}$/.test(e164);
  return {
    e164,
    value: isNorthAmerican
      ? e164.replace(/^\+1(...)(...)/, "$1-$2-")
      : library().parsePhoneNumberWithError(e164).formatInternational(),
  };
}
