// Recognises a cookie that only records the choice made by a link, such as a language or a skin. A crawl follows every
// such link, so keeping the cookie would alter all the pages that come after it.
import { Phrases, wordsOf } from "../../parse/phrases.ts";
import { pathOf, targetOf, unescapeUrl } from "../../url/resolve.ts";

/** How the crawl reached a URL. A seed is the user's own choice, and a redirect may set a cookie all pages need. */
export type ReachedBy = "seed" | "link" | "redirect";

const SETTINGS = new Phrases(
  "lang, language, lng, hl, locale, culture, sprache, langue, idioma, skin, theme, style, template, layout, scheme, " +
    "dark, contrast, font, mobile, desktop, view, display, currency, country, region, units, sort, per page, page size, " +
    "set lang, set language, set locale, use lang, use skin, use format, site lang, user lang",
);
/** A site may show no pages without cookies that have these names, so they are kept whatever their values. */
const ACCESS_COOKIES = new Phrases(
  "session, sess, sid, sessid, session id, phpsessid, auth, token, csrf, login, access, key, pass, password, " +
    "consent, accept, accepted, agree, agreed, age, adult, terms, gdpr, disclaimer, verified, cookies, test cookie",
);
/** A longer value that contains a digit is an identifier, and not a setting that a person would choose. */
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
  // The URL may spell the choice differently, as in "?lang=german" or "/switch-theme", or have it in its path.
  const inUrl = wordsOf(`${path} ${parameters.flat().join(" ")}`);
  return SETTINGS.occursIn(inUrl) || inUrl.includes(wordsOf(plainValue)[0] ?? "");
}

/** Whether a cookie that holds several settings, as in "skin=dark,rows=50" or in JSON, has this one. */
function hasPair(cookieValue: string, key: string, chosen: string): boolean {
  const piecesOf = (text: string): string => ` ${text.split(/[^\p{L}\p{N}]+/u).join(" ")} `;
  return piecesOf(cookieValue).includes(piecesOf(`${key} ${chosen}`.toLowerCase()));
}
