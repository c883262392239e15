// Detects URLs nested in other URLs, as in /login?next=/register?next=/cart. Such links can nest without end.
import { targetOf } from "./resolve.ts";

/** How deeply URLs may be nested. OAuth needs two levels, as in "/auth?redirect_uri=/callback?next=/cart". */
const MAX_CARRIED = 2;
/** Matches `name=value` in a query, or `/name/value` in a path if the value is a URL in Base64. */
const CARRIER = /[?&;]([^=&;?]{1,60})=([^&]*)|\/([a-z_]{1,30})\/(aHR0c[^/?]+)/g;
/** Matches a URL in Base64. The three prefixes encode "http", "/" and "index.php". */
const BASE64_URL = /^(aHR0c|L[w-z2-3]|aW5kZXgucGhw)[\w+/-]{6,}[=,~]*$/;
const URL_START = /^(https?:\/\/|\.{0,2}\/|[\w/.-]{0,100}\?|\w{1,30}=)/i;

/** Returns the name of a parameter with too many URLs nested in it, or null. "?next=/a?next=/b" gives "next". */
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
