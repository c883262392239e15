import type { GivenCookie } from "../fetch/identity/cookies.ts";
import { isRecord } from "../util/collections.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { parseStructured } from "./structured.ts";
import { readTextFile } from "./text-file.ts";

/** Reads a Netscape cookie file, the JSON of browser extensions and Playwright, or a table from developer tools. */
export function readCookieFile(file: string, warn: Warn): GivenCookie[] {
  const text = readTextFile(file, "the cookie file", warn);
  const cookies = /^\s*[[{]/.test(text) ? fromJson(text, file) : (fromBrowserTable(text) ?? fromLines(text, file));
  if (cookies.length === 0) throw usageError(`${file} holds no cookies. Export them again while you are signed in.`);
  return cookies;
}

const TABBED = /^([^\t]+)\t+(true|false) *\t+(?:([^\t]+)\t+)?(true|false) *\t([^\t]*)\t([^\t]*)(?:\t(.*))?$/i;
/** Matches a cookie line in which an editor or a spreadsheet has replaced the tabs with other separators. */
const RESAVED =
  /^([^\s,;]+)[\s,;]+(true|false)[\s,;]+(?:([^\s,;]+)[\s,;]+)?(true|false)[\s,;]+([\d.E+-]+)[\s,;]+([^\s,;]+)[\s,;]*(.*)$/i;

function fromLines(text: string, file: string): GivenCookie[] {
  const cookies: GivenCookie[] = [];
  for (const [index, written] of text.split("\n").entries()) {
    const unquoted = written.startsWith('"')
      ? written.replace(/"((?:[^"]|"")*)"/g, (_, cell) => cell.replaceAll('""', '"'))
      : written;
    const line = unquoted.trim().replace(/^#HttpOnly_/i, "");
    const isTitle = cookies.length === 0 && !/=|\b(true|false)\b/i.test(line);
    if (isTitle || /^(#|[\s,;]*$)/.test(line)) continue;
    const fields = (TABBED.exec(line) ?? RESAVED.exec(line))?.slice(1).map((field) => field?.trim() ?? "");
    const [domain = "", includesSubdomains = "", path = "", secure = "", expires, name = "", value = ""] = fields ?? [];
    // The error messages do not quote the line, since a cookie's value is a secret.
    if (fields === undefined && /^(cookie:\s*[^\s=]+=|[^\s=]+=[^;]*; [^\s=]+=)/i.test(line))
      throw usageError(`${file} holds a Cookie header, which names no domain. Give it as: --header 'Cookie: …'`);
    if (fields === undefined || Number.isNaN(Number(expires))) {
      throw usageError(
        `${file}, line ${index + 1}: expected a cookie as seven fields with tabs between them ` +
          "(domain, TRUE or FALSE, path, TRUE or FALSE, expiry, name, value). Fix the line, or start it with #.",
      );
    }
    const isTrue = (word: string): boolean => word.toLowerCase() === "true";
    cookies.push(cookieOf(domain, isTrue(includesSubdomains), path, isTrue(secure), Number(expires), name, value));
  }
  return cookies;
}

/** Parses rows copied from a browser's developer tools: name, value, domain, path, expiry, size, HttpOnly, Secure. */
function fromBrowserTable(text: string): GivenCookie[] | null {
  const rows = text.split("\n").map(cellsOf);
  const header = rows.find(([name = "", value = ""]) => /^name$/i.test(name) && /^value$/i.test(value));
  const secureAt = header?.findIndex((name) => /^secure$/i.test(name)) ?? 7;
  const isCookie = ([, , domain = "", path = ""]: string[]): boolean =>
    /^[\w.:[\]-]+$/.test(domain) && path.startsWith("/");
  const cookies = rows.filter(isCookie).map((cells) => {
    const [name = "", value = "", domain = "", path = "", expires = ""] = cells;
    // "Session", or a date in the browser's language, leaves the cookie without an expiry.
    const expiry = /^\d{4}-\d\d-\d\dT|GMT$/.test(expires) ? Date.parse(expires) / 1000 : 0;
    return cookieOf(domain, false, path, /^(✓|✔|true|yes)$/i.test(cells[secureAt] ?? ""), expiry, name, value);
  });
  return cookies.length > 0 ? cookies : null;
}

/** Splits a line at tabs. Quotes are removed only if every cell has them, since a cookie's value may be quoted. */
function cellsOf(line: string): string[] {
  const cells = line.split("\t").map((cell) => cell.trim());
  const isQuoted = cells.every((cell) => /^".*"$/.test(cell));
  return isQuoted ? cells.map((cell) => cell.slice(1, -1).replaceAll('""', '"')) : cells;
}

function fromJson(text: string, file: string): GivenCookie[] {
  const { value, lineOf } = parseStructured(text, file);
  const entries = isRecord(value) ? value.cookies : value;
  return (Array.isArray(entries) ? entries : []).map((entry: unknown, index) => {
    if (!isRecord(entry) || typeof entry.domain !== "string" || entry.name === undefined) {
      const line = lineOf(isRecord(value) ? ["cookies", index] : [index]);
      throw usageError(`${file}, line ${line}: a cookie needs a "domain", a "name" and a "value".`);
    }
    const { domain, hostOnly, path = "/", secure, expires, expirationDate, name, value: content = "" } = entry;
    return cookieOf(
      domain,
      hostOnly === false,
      String(path),
      secure === true,
      Number(expirationDate ?? expires),
      String(name),
      String(content),
    );
  });
}

function cookieOf(
  domain: string,
  includesSubdomains: boolean,
  path: string,
  secure: boolean,
  expirySeconds: number,
  name: string,
  value: string,
): GivenCookie {
  // A cookie is sent in a header, so it must be a single line with one byte per character.
  const octets = (field: string): string => Buffer.from(field.replace(/[\0-\x1f\x7f]/g, "")).toString("latin1");
  return {
    domain: domain.replace(/^\.|:\d+$/g, "").toLowerCase(),
    includesSubdomains: includesSubdomains || domain.startsWith("."),
    // curl writes an empty path for a cookie that applies to all paths.
    path: path || "/",
    secure,
    expires: expirySeconds > 0 && expirySeconds < 1e11 ? expirySeconds * 1000 : null,
    name: octets(name),
    value: octets(value),
  };
}
