import { matchesParts } from "./wildcard.ts";

/** Maps all equivalent URLs of a page to one key for finding duplicates. Requests still use the URL as linked. */
export type Identify = (url: string) => string;

const TRACKING =
  /^(utm_\w+|(mtm|pk)_(campaign|source|medium|keyword|kwd|content|cid)|hsa_\w+|gclid|gclsrc|gad_source|gad_campaignid|dclid|gbraid|wbraid|srsltid|fbclid|msclkid|twclid|ttclid|yclid|igshid|li_fat_id|mc_cid|mc_eid|mkt_tok|_ga|_gl|_hsenc|_hsmi|__hstc|__hssc|__hsfp|hsctatracking|vero_id|oly_anon_id|oly_enc_id|s_kwcid|ef_id)$/;
const SESSION = /^(jsessionid|phpsessid|aspsessionid\w*|asp\.net_sessionid|cftoken|oscsid|zenid|cgisessid)$/;
/** Matches parameters that may hold a session id or an item's id. They are dropped only if the value looks random. */
const PERHAPS_SESSION = /^(sid|sess|session|sess_?id|session[_-]?(id|key|token))$/;
/** Matches vBulletin's session parameter: `s=` with an MD5 hash. Other values of `s=` are often search terms. */
const MD5_SESSION = /^s=[0-9a-f]{32}$/i;
/** Matches ASP.NET's cookieless sessions, as in `/(S(lit3py55t21z5v55vlm25s55))/`. */
const SESSION_SEGMENT = /\/\((?:(?:[A-Z]\([\w-]+\))+|[a-z0-5]{24})\)(?=\/)/g;

/** Creates a function that drops tracking parameters, session ids and `ignoredParams` (where `*` is a wildcard). */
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

/** Whether the value is a UUID or a long token of letters and digits, as opposed to a number or a slug. */
function looksRandom(value: string): boolean {
  if (/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(value)) return true;
  if (value.length < 16 || /^[\d_.-]+$/.test(value)) return false;
  const longestRun = Math.max(...value.split(/[-_+]|%20/, 64).map((run) => run.length));
  const mixedCase = /[A-Z].*[A-Z].*[A-Z]/.test(value.slice(0, 64)) && /[a-z]/.test(value);
  if (
    /^(?:[A-Z]?[a-z]{1,12}(?![a-z])|\d{1,4}(?!\d))+$/.test(value) &&
    (value.match(/[A-Z][a-z]{3}/g)?.length ?? 0) >= 2
  ) {
    return false; // The value is words in CamelCase.
  }
  return (longestRun >= 16 && /\d/.test(value)) || (longestRun >= 8 && mixedCase);
}

/** Decodes the escapes of unreserved characters, and upper-cases all other escapes (RFC 3986 §6.2.2). */
export function normalizeEscapes(text: string): string {
  return text.replace(/%[0-9a-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escaped.toUpperCase();
  });
}
