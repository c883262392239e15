import type { GivenCookie } from "../fetch/cookies.ts";
import { isRecord } from "../util/collections.ts";
import { usageError, type Warn } from "../util/errors.ts";
import { parseStructured } from "./structured.ts";
import { readTextFile } from "./text-file.ts";

/** Reads a Netscape cookie file, as curl and wget write it, or the JSON that browser extensions and Playwright export. */
export function readCookieFile(file: string, warn: Warn): GivenCookie[] {
  const text = readTextFile(file, "the cookie file", warn);
  const cookies = /^\s*[[{]/.test(text) ? fromJson(text, file) : fromLines(text, file);
  if (cookies.length === 0) throw usageError(`${file} holds no cookies. Export them again while you are signed in.`);
  return cookies;
}

const TABBED = /^([^\t]+)\t+(true|false) *\t+([^\t]+)\t+(true|false) *\t([^\t]*)\t([^\t]*)(?:\t(.*))?$/i;
/** For files in which an editor or a spreadsheet has replaced the tabs. */
const RESAVED =
  /^([^\s,;]+)[\s,;]+(true|false)[\s,;]+([^\s,;]+)[\s,;]+(true|false)[\s,;]+([\d.E+-]+)[\s,;]+([^\s,;]+)[\s,;]*(.*)$/i;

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
    // The line is not shown, since its value is a secret.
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
  // A cookie goes into a header, one byte to a character and on one line.
  const octets = (field: string): string => Buffer.from(field.replace(/[\0-\x1f\x7f]/g, "")).toString("latin1");
  return {
    domain: domain.replace(/^\.|:\d+$/g, "").toLowerCase(),
    includesSubdomains: includesSubdomains || domain.startsWith("."),
    path,
    secure,
    expires: expirySeconds > 0 && expirySeconds < 1e11 ? expirySeconds * 1000 : null,
    name: octets(name),
    value: octets(value),
  };
}
