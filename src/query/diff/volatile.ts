// Masks text that differs between visits although nobody edited the page, such as tokens, times and counters.
import { type Element, findAll, lineOf, textNode } from "../../extract/dom.ts";

const ADDRESS = /(?<=\]\(<?)[^\s()<>]+|https?:\/\/[^\s()<>\]]+/g;
/** Matches URL parameters that can change on every visit, such as `token`, `utm_source`, `timestamp` and `sort`. */
const VOLATILE_PARAMETER =
  /\\?[?&;](?:[\w-]{0,40}(?:token_*|nonce|[cx]srf|signature|sess(?:ion)?_?(?:id|key)?)|utm_\w+|x-(?:amz|goog|oss)-[\w-]+|sort|sid|sig|expires|timestamp|cb|ts|_|hdnts|(?:t|v|ver)(?==[\da-f.]+(?:[&#]|$)))=[^&#?]*/gi;
/** Matches a percent-encoded query with a signature, as in an image proxy's "?url=…%3Fsig%3D…". */
const NESTED_QUERY = /%3F(?=[^&#]*(?:sig|signature|token)%3D)[^&#]*/gi;
const SIGNED = /[?&](sig|signature|expires)=/i;
/** Matches the parameters that accompany a signature in S3, CloudFront, Google Cloud and Azure URLs. */
const SIGNATURE_PARAMETER =
  /\\?[?&](?:(?:aws|oss)accesskeyid|googleaccessid|key-pair-id|keyname|policy|md5|hash|hmac|s[eiprstv]|s(?:pr|ip|rt|dd|es|cid|[au]?oid)|sk(?:[estv]|[ot]id))=[^&#?]*/gi;

export function withStableAddresses(markdown: string): string {
  return markdown.replace(ADDRESS, (address) => {
    const unsigned = SIGNED.test(address)
      ? address.replace(SIGNATURE_PARAMETER, "")
      : address.replace(NESTED_QUERY, "");
    const whole = unsigned.includes("?") || !address.includes("?") ? unsigned : unsigned.replace("&", "?");
    const stable = whole.replace(VOLATILE_PARAMETER, "");
    return stable.includes("?") || !whole.includes("?") ? stable : stable.replace("&", "?");
  });
}

const anyOf = (...patterns: string[]): RegExp =>
  new RegExp(`(?<![\\p{Script=Latin}\\d])(?:${patterns.join("|")})(?!\\p{Script=Latin})`, "giu");

const UNIT = "(?:s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?|w|wks?|weeks?|mo|months?|y|yrs?|years?)\\.?";
const SPAN = `(?:(?:\\d{1,3} ?|(?:an?|one|a few|several|a couple of) )${UNIT},? ?(?:and )?){1,4}`;
const FOREIGN_SPAN =
  "(?:\\d{1,3}|ein\\p{L}{0,2}|un[aeo]?|uma?|een|quelques|wenigen) (?:sek|se[cg]|min|st|h|or[ae]|uur|tag|jour|d[ií]a|giorn|dag|woch|sem|sett|we|mon|mois|m[eê]s|maand|ja|a[nñ])\\p{L}{0,7}";
const RELATIVE_TIME = anyOf(
  `(?:(?:about|over|almost|less than) )?(?:${SPAN}|(?:a moment|moments|seconds) )ago`,
  "just now|yesterday|today(?= at \\d)|(?<=(?:posted|updated|edited|published|active|seen|modified):? )(?:today|last (?:week|month|year))",
  `(?<=(?:ends|expires|closes|starts) in )${SPAN}`,
  `(?:vor|il y a|hace|há) ${FOREIGN_SPAN}|${FOREIGN_SPAN} (?:fa|geleden|atrás)`,
  "gerade eben|gestern|à l.instant|ayer|ontem|ieri|вчера|\\d{1,3} \\p{Script=Cyrillic}{1,8} назад",
  "\\d{1,3} ?(?:秒|分钟?|分鐘|時間|小[时時]|日|天)前|\\d{1,3}(?:초|분|시간|일) 전",
);

/** Matches "Edited 5m ago" in "Posted 1h ago. Edited 5m ago". Both times have already been replaced with "\0". */
const EDIT_TIME = /(?<=\0\.) (?:last )?(?:updated|edited|modified):? \0\.?/gi;
const MARKED_UP = /\[([^[\]]{1,40})\]\([^()\s]*\)|\*{1,2}([^*]{1,40})\*{1,2}/g;
const TIME_CONTEXT_LENGTH = 12;

const DURATION = "\\d{1,6}(?:[.,]\\d{1,9})? ?(?:ms|s|secs?|(?:milli)?seconds?|sekunden|secondes?|segundos?)";
const BUILT =
  "(?:generated|rendered|created|loaded|served|processed|built|executed|erstellt|generiert|générée|generada)";
/** Matches text such as "Page generated in 0.2 s". All numbers on such a line are masked. */
const SERVER_STATISTICS = anyOf(
  `(?:page|seite|página|request) [^.]{0,20}?${BUILT} (?:in|en):? (?:about )?${DURATION}`,
  `(?:page|seite) in ${DURATION}`,
  `^\\W{0,4}${BUILT} in:? (?:about )?(?=\\d+[.,]|\\d+ ?ms)${DURATION}`,
  `(?:page (?:generation|load)|generation|execution|render(?:ing)?|processing) time:? ${DURATION}`,
  `${DURATION}[^.]{0,12} \\d+ (?:\\w+ )?(?:queries|abfragen|requêtes)|\\d+ (?:\\w+ )?queries\\W{1,3}(?:in )?${DURATION}`,
);
const MAX_STATISTICS_LENGTH = 160;

const COUNT = "\\**\\d(?:[\\d,.\\u00a0\\u202f]{0,12}\\d)? ?[km]?\\+?\\**";
const COUNTED =
  "(?:page ?)?views?|visits?|visitors?|hits?|reads|plays|downloads?|likes?|aufrufe|vues|visitas|vistas|visualizaç\\p{L}+|visualizzazioni|weergaven|просмотр\\p{L}*";
/** These two patterns keep prices and quotas, such as "up to 1,000 views a month", from being taken for counters. */
const NOT_OFFERED = "(?<![\\p{Sc}\\d.,] ?|(?:per|for|to|with|buy|get|order|includes?|max\\.?|\\/) ?)";
const NO_RATE = "(?! ?(?:\\/|\\p{Sc}|[\\d.,]*\\d)| (?:per|a|each|for|included|monthly|left|remaining)\\b)";
const COUNTER = anyOf(
  `${NOT_OFFERED}${COUNT} (?:${COUNTED})${NO_RATE}`,
  `${NOT_OFFERED}${COUNT} (?:other )?(?:(?:people|person|users?|customers?|guests?) )?(?:are |is )?(?:currently )?(?:viewing|watching|looking at|online)`,
  `(?:${COUNTED})\\**:\\** ?${COUNT}${NO_RATE}`,
  `(?:${COUNTED}) ?\\(${COUNT}\\)`,
  `(?:viewed|read|downloaded) ${COUNT} times?`,
);
const COUNTER_COLUMN = new RegExp(`^\\W{0,9}(?:${COUNTED})\\W{0,9}$`, "iu");
const ONLY_COUNT = new RegExp(`^\\s*${COUNT}\\s*$`, "i");

const RATE = /\d ?\p{Sc}?\**\s?(\/ ?|per |a )(mo|month|year|yr|user|seat)\b/iu;
const MONEY = /\p{Sc}|price|prix|preis|precio/iu;
const COUNTER_CLASS = /(^|[\s_-])(views?|hits?|likes?)[-_]?(count(er)?)?($|\s)/i;

/** Rewrites a view counter "120" as "120 views", and a time "5m" as "5m ago", so that the diff can ignore them. */
export function labelBareCounters(body: Element): void {
  for (const element of findAll(
    body,
    ({ name, attribs }) => name === "time" || COUNTER_CLASS.test(attribs.class ?? ""),
  )) {
    const [isTime, text] = [element.name === "time", lineOf(element)];
    if ((isTime ? /^\d{1,2} ?[smhdwy]$/ : ONLY_COUNT).test(text))
      element.children = [textNode(`${text} ${isTime ? "ago" : "views"}`)];
  }
}

export function withoutClocksAndCounters(lines: readonly string[]): string[] {
  let counterColumns: boolean[] | null = null;
  const hasPlans = lines.some((line) => RATE.test(line));
  return lines.map((line) => {
    const cells = line.startsWith("|") ? line.split(/(?<!\\)\|/) : null;
    counterColumns = cells && (counterColumns ?? cells.map((cell) => COUNTER_COLUMN.test(cell)));
    // A number in a column such as "Views" is a visit counter, unless its row has a price.
    const isCounter = (cell: string, index: number): boolean =>
      counterColumns?.[index] === true && ONLY_COUNT.test(cell) && !/\p{Sc}/u.test(line);
    const text = cells?.map((cell, index) => (isCounter(cell, index) ? "" : cell)).join("|") ?? line;
    if (isServerStatistics(line)) return line.replace(/\d[\d.,]*/g, "\0");
    const timeless = withPlainTimes(text.replace(/\u00a0(?!\d{3})/g, " "))
      .replace(RELATIVE_TIME, "\0")
      .replace(EDIT_TIME, "");
    // On a pricing page, "500 downloads" in a list or table is a plan's quota, so a change to it must be reported.
    if (hasPlans && /^\s*[-*|] /.test(line)) return timeless;
    return (MONEY.test(line) ? timeless : timeless.replace(/(?<=\d) (?=\d{3}\b)/g, "\u00a0")).replace(COUNTER, "\0");
  });
}

function isServerStatistics(line: string): boolean {
  const text = line.replace(MARKED_UP, "$1$2");
  return text.length <= MAX_STATISTICS_LENGTH && !MONEY.test(text) && text.search(SERVER_STATISTICS) >= 0;
}

/** Unwraps a link or emphasis inside a relative time: "[17 minutes](/activity) ago" becomes "17 minutes ago". */
function withPlainTimes(line: string): string {
  return line.replace(MARKED_UP, (whole, linked: string | undefined, stressed: string, at: number) => {
    const inner = linked ?? stressed;
    const [before, after] = [
      line.slice(Math.max(0, at - TIME_CONTEXT_LENGTH), at),
      line.substr(at + whole.length, TIME_CONTEXT_LENGTH),
    ];
    const rest = (before + inner + after).replace(RELATIVE_TIME, "");
    return rest.includes(inner) ? whole : inner;
  });
}
