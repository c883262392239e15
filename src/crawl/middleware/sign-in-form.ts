// Chooses the sign-in form among a page's forms, and fills it in.
import { randomUUID } from "node:crypto";
import type { Field, Form } from "../../parse/forms.ts";
import { resolveUrl, withoutQuery } from "../../url/resolve.ts";
import { encodeQuery } from "../../util/encodings.ts";

/** What `--login` and the options that go with it say. */
export interface Login {
  url: string;
  username: string | null;
  password: string;
  fields: Readonly<Record<string, string>>;
}

export interface SignInForm {
  form: Form;
  username: Field | undefined;
  /** Absent on the first step of a form that asks for the name and the password on separate pages. */
  password: Field | undefined;
}

export interface Submission {
  url: string;
  method: "GET" | "POST";
  contentType: string | null;
  body: Buffer | null;
}

const USERNAME = /user|log|e-?mail|account|ident|benutzer|usuario|^(u|uid|name)$/i;
const SIGN_IN = /log[-_ ]?[io]n|sign[-_ ]?in|session|auth|anmeld|connexion/i;
const OTHER_PURPOSE = /regist|sign[-_ ]?up|join|reset|forgot|lost|search|newsletter|subscri/i;
const HIDDEN_STYLE = /display:\s*none|visibility:\s*hidden|-\d{3,}px/;

const said = ({ attributes }: Field | Form, ...names: string[]): string =>
  names.map((name) => attributes.get(name) ?? "").join(" ");

/** Fields that are kept from people are there to catch programs, and must stay empty. */
function isShown(field: Field): boolean {
  const { attributes } = field;
  return (
    !attributes.has("hidden") && attributes.get("aria-hidden") !== "true" && !HIDDEN_STYLE.test(said(field, "style"))
  );
}

const purposeOf = (form: Form): string => `${withoutQuery(said(form, "action"))} ${said(form, "id", "name", "class")}`;

/** The form with one password field. One with more sets a new password, and is never submitted. */
export function passwordFormIn(forms: readonly Form[]): SignInForm | undefined {
  const candidates = forms.flatMap((form) => {
    const [password, ...others] = form.fields.filter((field) => field.type === "password" && isShown(field));
    if (password === undefined || others.length > 0) return [];
    const isForOther = OTHER_PURPOSE.test(purposeOf(form));
    const isForSignIn = SIGN_IN.test(purposeOf(form)) || /current/.test(said(password, "autocomplete"));
    if (isForOther && !isForSignIn) return [];
    const score = Number(isForSignIn) - 2 * Number(isForOther) - Number(/new/.test(said(password, "autocomplete")));
    return { form, password, username: usernameIn(form.fields.slice(0, form.fields.indexOf(password))), score };
  });
  return candidates.sort((a, b) => b.score - a.score)[0];
}

/** The first step of a sign-in in two steps. */
export function usernameFormIn(forms: readonly Form[]): SignInForm | undefined {
  return forms.flatMap((form) => {
    const [username, ...others] = form.fields.filter(isTextField);
    const isForName = username !== undefined && others.length === 0 && USERNAME.test(username.name);
    const isPosted = said(form, "method").toLowerCase() === "post";
    return isForName && isPosted && !OTHER_PURPOSE.test(purposeOf(form)) ? { form, username, password: undefined } : [];
  })[0];
}

function isTextField(field: Field): boolean {
  return /^(text|email|tel)$/.test(field.type) && isShown(field);
}

function usernameIn(fieldsBeforePassword: readonly Field[]): Field | undefined {
  const fields = fieldsBeforePassword.filter(isTextField);
  return (
    fields.find((field) => /username/.test(said(field, "autocomplete"))) ??
    fields.findLast((field) => field.type === "email" || USERNAME.test(field.name)) ??
    fields.at(-1)
  );
}

/** What a browser sends for the filled-in form; null if only a script can send it. */
export function submissionOf(
  { form, username, password }: SignInForm,
  login: Login,
  page: { url: string; base: string; encoding: string },
): Submission | null {
  const buttons = form.fields.filter(({ type }) => type === "submit" || type === "image");
  const button = buttons.find(({ name, value }) => !/cancel|forgot|lost|regist|reset/i.test(`${name} ${value}`));
  const setting = (name: string): string => button?.attributes.get(`form${name}`) ?? said(form, name);
  const method = setting("method").toUpperCase();
  const url = setting("action").trim() === "" ? page.url : resolveUrl(setting("action"), page.base, page.encoding);
  // A form that names no method would put the password into a URL, which its author cannot have meant.
  if (url === null || (method !== "POST" && method !== "GET") || password?.name === "") return null;

  const entries = form.fields.flatMap((field): Array<[string, string]> => {
    const { name, type } = field;
    const value =
      field === password ? login.password : field === username ? (login.username ?? field.value) : field.value;
    if (name === "" || value === null || Object.hasOwn(login.fields, name)) return [];
    if (buttons.includes(field) && field !== button) return [];
    return type === "image" ? ["x", "y"].map((axis) => [`${name}.${axis}`, "0"]) : [[name, value]];
  });
  entries.push(...Object.entries(login.fields));
  if (method === "POST" && /multipart/i.test(setting("enctype"))) return { url, method, ...asMultipart(entries) };
  const query = asQuery(entries, /utf-?8/i.test(said(form, "accept-charset")) ? "utf-8" : page.encoding);
  if (method === "GET") return { url: `${withoutQuery(url)}?${query}`, method, contentType: null, body: null };
  return { url, method, contentType: "application/x-www-form-urlencoded", body: Buffer.from(query) };
}

function asQuery(entries: ReadonlyArray<[string, string]>, encoding: string): string {
  // What is left after `encodeQuery` is ASCII, or UTF-8 on a page that is in UTF-8.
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
