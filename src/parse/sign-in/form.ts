// Finds the sign-in form among a page's forms. It is also bundled for the browser, so it may use nothing of Node's.
import { wordsOf } from "../phrases.ts";
import { LOST_PASSWORD, SIGN_IN, SIGN_UP } from "./words.ts";

export interface Field {
  /** An input's type in lower case; or "select" or "textarea". A submit button's is "submit". */
  type: string;
  name: string;
  /** Null when the field sends nothing, as an unchecked box. */
  value: string | null;
  attributes: ReadonlyMap<string, string>;
  /** What a button says, where that is known. */
  label?: string;
}

export interface Form<F extends Field = Field> {
  attributes: ReadonlyMap<string, string>;
  fields: F[];
}

export interface SignInForm<F extends Field = Field> {
  form: Form<F>;
  username: F | undefined;
  /** Absent on the first step of a form that asks for the name and the password on separate pages. */
  password: F | undefined;
  button: F | undefined;
}

const USERNAME = /user|log|e-?mail|account|ident|benutzer|usuario|(^| )(u|uid|name)( |$)/i;
/** These are matched inside identifiers such as "loginform", which phrases cannot be. */
const FOR_SIGN_IN = /log[io]n|signin|session|auth/i;
const FOR_OTHER = /regist|signup|join|reset|forgot|lost|search|newsletter|subscri/i;
const OTHER_BUTTON = /cancel|forgot|lost|regist|reset|\b(show|hide)\b/i;
const HIDDEN_STYLE = /display:\s*none|visibility:\s*hidden|-\d{3,}px/;

const said = ({ attributes }: Field | Form, ...names: string[]): string =>
  names.map((name) => attributes.get(name) ?? "").join(" ");

/** The form with one password field. One with more sets a new password, and is never submitted. */
export function passwordFormIn<F extends Field>(forms: ReadonlyArray<Form<F>>): SignInForm<F> | undefined {
  const candidates = forms.flatMap((form) => {
    const [password, ...others] = form.fields.filter((field) => field.type === "password" && isShown(field));
    if (password === undefined || others.length > 0) return [];
    const isForOther = namesOtherPurpose(purposeOf(form));
    const isForSignIn = namesSignIn(purposeOf(form)) || /current/.test(said(password, "autocomplete"));
    if (isForOther && !isForSignIn) return [];
    const score = Number(isForSignIn) - 2 * Number(isForOther) - Number(/new/.test(said(password, "autocomplete")));
    const username = usernameIn(form.fields.slice(0, form.fields.indexOf(password)));
    return { form, password, username, button: buttonIn(form, password), score };
  });
  return candidates.sort((a, b) => b.score - a.score)[0];
}

/** The first step of a sign-in in two steps. */
export function usernameFormIn<F extends Field>(forms: ReadonlyArray<Form<F>>): SignInForm<F> | undefined {
  return forms.flatMap((form) => {
    const [username, ...others] = form.fields.filter(isTextField);
    const isForName = username !== undefined && others.length === 0 && asksForName(username);
    if (!isForName || namesOtherPurpose(purposeOf(form))) return [];
    return { form, username, password: undefined, button: buttonIn(form, username) };
  })[0];
}

export function isSubmitButton({ type }: Field): boolean {
  return type === "submit" || type === "image";
}

/** Fields that are kept from people are there to catch programs, and must stay empty. */
function isShown(field: Field): boolean {
  const { attributes } = field;
  return (
    !attributes.has("hidden") && attributes.get("aria-hidden") !== "true" && !HIDDEN_STYLE.test(said(field, "style"))
  );
}

function purposeOf(form: Form): string {
  return `${said(form, "action").split("?")[0]} ${said(form, "id", "name", "class")}`;
}

function namesSignIn(text: string): boolean {
  return FOR_SIGN_IN.test(text) || SIGN_IN.occursIn(wordsOf(text));
}

function namesOtherPurpose(text: string): boolean {
  return FOR_OTHER.test(text) || [SIGN_UP, LOST_PASSWORD].some((phrases) => phrases.occursIn(wordsOf(text)));
}

function isTextField(field: Field): boolean {
  const isSearchBox = /\bsearch\b/i.test(said(field, "name", "placeholder", "aria-label"));
  return /^(text|email|tel)$/.test(field.type) && isShown(field) && !isSearchBox;
}

function asksForName(field: Field): boolean {
  return field.type === "email" || USERNAME.test(said(field, "name", "id", "autocomplete", "placeholder"));
}

function usernameIn<F extends Field>(fieldsBeforePassword: readonly F[]): F | undefined {
  const fields = fieldsBeforePassword.filter(isTextField);
  return (
    fields.find((field) => /username/.test(said(field, "autocomplete"))) ??
    fields.findLast(asksForName) ??
    fields.at(-1)
  );
}

/** A form without a submit button is sent by a script, from one of the plain buttons after its last field. */
function buttonIn<F extends Field>({ fields }: Form<F>, lastField: F): F | undefined {
  const wording = (field: F): string => `${field.name} ${field.value ?? ""} ${field.label ?? ""}`;
  const isForOther = (field: F): boolean => OTHER_BUTTON.test(wording(field)) || SIGN_UP.has(wordsOf(wording(field)));
  const submit = fields.find((field) => isSubmitButton(field) && !isForOther(field));
  const plain = fields
    .slice(fields.indexOf(lastField))
    .filter((field) => field.type === "button" && !isForOther(field));
  const goesOn = (field: F): boolean => namesSignIn(wording(field)) || /continue|next|submit/i.test(wording(field));
  return submit ?? plain.find(goesOn) ?? plain[0];
}
