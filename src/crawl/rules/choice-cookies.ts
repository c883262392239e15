// Recognises a cookie that only saves a preference set by a link, such as "?lang=de". A crawl follows every such link,
// so keeping the cookie would change all the pages that are fetched afterwards.
import { Phrases, wordsOf } from "../../parse/phrases.ts";
import { pathOf, targetOf, unescapeUrl } from "../../url/resolve.ts";

/** Says how the crawl reached the URL that set a cookie. */
export type ReachedBy = "seed" | "link" | "redirect";

const SETTINGS = new Phrases(
  "lang, language, lng, hl, locale, culture, sprache, langue, idioma, skin, theme, style, template, layout, scheme, " +
    "dark, contrast, font, mobile, desktop, view, display, currency, country, region, units, sort, per page, page size, " +
    "set lang, set language, set locale, use lang, use skin, use format, site lang, user lang",
);
/** Cookies with these words in their names are kept, since a site may show no pages without them. */
const ACCESS_COOKIES = new Phrases(
  "session, sess, sid, sessid, session id, phpsessid, auth, token, csrf, login, access, key, pass, password, " +
    "consent, accept, accepted, agree, agreed, age, adult, terms, gdpr, disclaimer, verified, cookies, test cookie",
);
/** The maximum length of a preference value that contains a digit. A longer value is taken to be an identifier. */
const MAX_CHOICE_LENGTH = 15;

export function recordsChoice(name: string, value: string, url: string, reachedBy: ReachedBy): boolean {
  const nameWords = wordsOf(name);
  const isSetting = SETTINGS.occursIn(nameWords);
  if (reachedBy === "seed" || (!isSetting && ACCESS_COOKIES.occursIn(nameWords))) return false;
  const plainValue = unescapeUrl(value).replaceAll('"', "").toLowerCase();
  const path = unescapeUrl(pathOf(url));
  const parameters = [...new URLSearchParams(targetOf(url).slice(pathOf(url).length).replaceAll(";", "&"))];
  const isChoice = (text: string): boolean => text !== "" && (text.length <= MAX_CHOICE_LENGTH || !/\d/.test(text));
  const repeated = parameters.filter(
    ([key, chosen]) => isChoice(chosen) && (plainValue === chosen.toLowerCase() || hasPair(plainValue, key, chosen)),
  );
  const namesSetting = ([key]: [string, string]): boolean => SETTINGS.occursIn(wordsOf(key));
  if (repeated.some((parameter) => reachedBy === "link" || isSetting || namesSetting(parameter))) return true;
  if (!isSetting || !isChoice(plainValue)) return false;
  // The cookie and the URL may use different words: "?lang=german" can set lang=de, and /switch-theme theme=dark.
  const inUrl = wordsOf(`${path} ${parameters.flat().join(" ")}`);
  return SETTINGS.occursIn(inUrl) || inUrl.includes(wordsOf(plainValue)[0] ?? "");
}

/** Returns true if a cookie with several settings, such as "skin=dark,rows=50", sets `key` to `chosen`. */
function hasPair(cookieValue: string, key: string, chosen: string): boolean {
  const piecesOf = (text: string): string => ` ${text.split(/[^\p{L}\p{N}]+/u).join(" ")} `;
  return piecesOf(cookieValue).includes(piecesOf(`${key} ${chosen}`.toLowerCase()));
}
