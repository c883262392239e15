// URLs that carry other URLs, as in /login?next=/register?next=/cart. Pages that wrap one another's address never end.
import { targetOf } from "./resolve.ts";

/** An OAuth request carries a callback that carries a page, and that is as deep as real links go. */
const MAX_CARRIED = 2;
/** `name=value` in a query, or `/name/value` in a path when the value is in Base64. */
const CARRIER = /[?&;]([^=&;?]{1,60})=([^&]*)|\/([a-z_]{1,30})\/(aHR0c[^/?]+)/g;
/** "http", a slash and "index.php" in Base64. */
const BASE64_URL = /^(aHR0c|L[w-z2-3]|aW5kZXgucGhw)[\w+/-]{6,}[=,~]*$/;
const URL_START = /^(https?:\/\/|\.{0,2}\/|[\w/.-]{0,100}\?|\w{1,30}=)/i;

/** The parameter by which a URL carries a URL that carries another in the same way, or too many in all; else null. */
export function nestingParameter(url: string): string | null {
  return /[?=]|\/aHR0c/.test(url) ? findNesting(targetOf(url), []) : null;
}

function findNesting(text: string, outer: readonly string[]): string | null {
  for (const match of text.matchAll(CARRIER)) {
    const name = match[1] ?? match[3] ?? "";
    const carried = decoded(match[2] ?? match[4] ?? "");
    if (!URL_START.test(carried)) continue;
    if (outer.includes(name) || outer.length === MAX_CARRIED) return outer[0] ?? name;
    const found = findNesting(/^\w+=/.test(carried) ? `?${carried}` : carried, [...outer, name]);
    if (found !== null) return found;
  }
  return null;
}

function decoded(value: string): string {
  const text = value.replace(/%([0-7][\da-f])/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  return BASE64_URL.test(text) ? Buffer.from(text, "base64").toString("latin1") : text;
}
