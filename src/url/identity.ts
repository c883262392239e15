import { matchesParts } from "./wildcard.ts";

/** Maps every spelling of one page to one string. The key is only compared; the URL sent is the URL linked. */
export type Identify = (url: string) => string;

const TRACKING =
  /^(utm_\w+|(mtm|pk)_(campaign|source|medium|keyword|kwd|content|cid)|hsa_\w+|gclid|gclsrc|gad_source|gad_campaignid|dclid|gbraid|wbraid|srsltid|fbclid|msclkid|twclid|ttclid|yclid|igshid|li_fat_id|mc_cid|mc_eid|mkt_tok|_ga|_gl|_hsenc|_hsmi|__hstc|__hssc|__hsfp|hsctatracking|vero_id|oly_anon_id|oly_enc_id|s_kwcid|ef_id)$/;
const SESSION = /^(jsessionid|phpsessid|aspsessionid\w*|asp\.net_sessionid|cftoken|oscsid|zenid|cgisessid)$/;
/** Names that hold a session on some sites and an item's number on others, so the value decides. */
const PERHAPS_SESSION = /^(sid|sess|session|sess_?id|session[_-]?(id|key|token))$/;
/** vBulletin's `s=`; elsewhere it is a search term. */
const MD5_SESSION = /^s=[0-9a-f]{32}$/i;
/** ASP.NET's cookieless sessions: `/(S(lit3py55t21z5v55vlm25s55))/`. */
const SESSION_SEGMENT = /\/\((?:(?:[A-Z]\([\w-]+\))+|[a-z0-5]{24})\)(?=\/)/g;

/** `ignoredParams` are further names to drop, in any case, with `*` for anything. */
export function createIdentify(ignoredParams: readonly string[] = []): Identify {
  const ignored = ignoredParams.map((name) => name.toLowerCase().split("*"));

  function isNoise(parameter: string, whole: string): boolean {
    const equals = parameter.indexOf("=");
    const name = (equals < 0 ? parameter : parameter.slice(0, equals)).toLowerCase();
    if (TRACKING.test(name) || SESSION.test(name) || MD5_SESSION.test(parameter)) return true;
    if (name === "cfid" && /cftoken=/i.test(whole)) return true;
    if (PERHAPS_SESSION.test(name) && looksRandom(parameter.slice(name.length + 1))) return true;
    return ignored.some((parts) => matchesParts(name, parts, { start: true, end: true }));
  }

  function cleanPath(path: string): string {
    return path
      .replace(SESSION_SEGMENT, "")
      .replace(/;([^;/]*)/g, (all, parameter) => (isNoise(parameter, path) ? "" : all));
  }

  function cleanQuery(query: string): string {
    const kept = query.replace(/[?&;]([^&;]*)/g, (all, parameter) => (isNoise(parameter, query) ? "" : all));
    return kept === "" ? "" : `?${kept.slice(1)}`;
  }

  return (url) => {
    if (!/[%?;(]/.test(url)) return url;
    const plain = normalizeEscapes(url);
    const question = plain.indexOf("?");
    return question < 0 ? cleanPath(plain) : cleanPath(plain.slice(0, question)) + cleanQuery(plain.slice(question));
  };
}

/** A long unbroken token with letters and digits, or a UUID: not a number and not a slug. */
function looksRandom(value: string): boolean {
  if (/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(value)) return true;
  if (value.length < 16 || /^[\d_.-]+$/.test(value)) return false;
  const longestRun = Math.max(...value.split(/[-_+]|%20/, 64).map((run) => run.length));
  const mixedCase = /[A-Z].*[A-Z].*[A-Z]/.test(value.slice(0, 64)) && /[a-z]/.test(value);
  if (
    /^(?:[A-Z]?[a-z]{1,12}(?![a-z])|\d{1,4}(?!\d))+$/.test(value) &&
    (value.match(/[A-Z][a-z]{3}/g)?.length ?? 0) >= 2
  ) {
    return false; // WordsInCamelCase
  }
  return (longestRun >= 16 && /\d/.test(value)) || (longestRun >= 8 && mixedCase);
}

/** RFC 3986 §6.2.2: escapes of unreserved characters are decoded, and the others' hex digits upper-cased. */
export function normalizeEscapes(text: string): string {
  return text.replace(/%[0-9a-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escaped.toUpperCase();
  });
}
