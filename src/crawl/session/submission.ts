import { randomUUID } from "node:crypto";
import { isSubmitButton, type SignInForm } from "../../parse/sign-in/form.ts";
import { resolveUrl, withoutQuery } from "../../url/resolve.ts";
import { encodeQuery } from "../../util/encodings.ts";

export interface Login {
  url: string;
  username: string | null;
  password: string;
  fields: Readonly<Record<string, string>>;
}

export interface Submission {
  url: string;
  method: "GET" | "POST";
  contentType: string | null;
  body: Buffer | null;
}

/** Returns the request that a browser would send for the filled-in form, or null if only a script can send it. */
export function submissionOf(
  { form, username, password, button }: SignInForm,
  login: Login,
  page: { url: string; base: string; encoding: string },
): Submission | null {
  const setting = (name: string): string => button?.attributes.get(`form${name}`) ?? form.attributes.get(name) ?? "";
  const method = setting("method").toUpperCase();
  const url = setting("action").trim() === "" ? page.url : resolveUrl(setting("action"), page.base, page.encoding);
  // A form without a `method` is assumed to be sent by a script, since the default GET would expose the password.
  if (url === null || (method !== "POST" && method !== "GET") || password?.name === "") return null;

  const entries = form.fields.flatMap((field): Array<[string, string]> => {
    const { name, type } = field;
    const value =
      field === password ? login.password : field === username ? (login.username ?? field.value) : field.value;
    if (name === "" || value === null || Object.hasOwn(login.fields, name)) return [];
    if (isSubmitButton(field) && field !== button) return [];
    return type === "image" ? ["x", "y"].map((axis) => [`${name}.${axis}`, "0"]) : [[name, value]];
  });
  entries.push(...Object.entries(login.fields));
  if (method === "POST" && /multipart/i.test(setting("enctype"))) return { url, method, ...asMultipart(entries) };
  const query = asQuery(entries, /utf-?8/i.test(form.attributes.get("accept-charset") ?? "") ? "utf-8" : page.encoding);
  if (method === "GET") return { url: `${withoutQuery(url)}?${query}`, method, contentType: null, body: null };
  return { url, method, contentType: "application/x-www-form-urlencoded", body: Buffer.from(query) };
}

function asQuery(entries: ReadonlyArray<[string, string]>, encoding: string): string {
  // `encodeQuery` handles only non-ASCII text in legacy encodings. All other text is percent-encoded here.
  const escaped = (text: string): string =>
    text.replace(/[^\0-\x7f]+|[^\w.*-]/g, (part) => {
      const encoded = part < "\x80" ? part : encodeQuery(part, encoding);
      return encoded === part ? Buffer.from(part).toString("hex").toUpperCase().replace(/../g, "%$&") : encoded;
    });
  return entries.map((entry) => entry.map(escaped).join("=")).join("&");
}

function asMultipart(entries: ReadonlyArray<[string, string]>): { contentType: string; body: Buffer } {
  const boundary = randomUUID();
  const parts = entries.map(([name, value]) => {
    const quoted = name.replace(/["\r\n]/g, encodeURIComponent);
    return `--${boundary}\r\nContent-Disposition: form-data; name="${quoted}"\r\n\r\n${value}\r\n`;
  });
  return {
    contentType: `multipart/form-data; boundary=${boundary}`,
    body: Buffer.from(`${parts.join("")}--${boundary}--\r\n`),
  };
}
