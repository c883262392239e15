// Finds the sign-in form among a page's forms. This file is also bundled for the browser, so it may use no Node API.
import { wordsOf } from "../phrases.ts";
import { LOST_PASSWORD, SIGN_IN, SIGN_UP } from "./words.ts";

export interface Field {
  /** The input's type in lower case, or "select" or "textarea". A submit button has the type "submit". */
  type: string;
  name: string;
  /** The value is null if the field submits nothing, as for an unchecked box. */
  value: string | null;
  attributes: ReadonlyMap<string, string>;
  label?: string;
}

export interface Form<F extends Field = Field> {
  attributes: ReadonlyMap<string, string>;
  fields: F[];
}

export interface SignInForm<F extends Field = Field> {
  form: Form<F>;
  username: F | undefined;
  /** The password field. It is undefined if the form asks only for the username, as in a two-step sign-in. */
  password: F | undefined;
  button: F | undefined;
}

const USERNAME = /user|log|e-?mail|account|ident|benutzer|usuario|(^| )(u|uid|name)( |$)/i;
/** These patterns match inside longer words, so that a form named "loginform" is recognised. */
const FOR_SIGN_IN = /log[io]n|signin|session|auth/i;
const FOR_OTHER = /regist|signup|join|reset|forgot|lost|search|newsletter|subscri/i;
const OTHER_BUTTON = /cancel|forgot|lost|regist|reset|\b(show|hide)\b/i;
const HIDDEN_STYLE = /display:\s*none|visibility:\s*hidden|-\d{3,}px/;

const attrText = ({ attributes }: Field | Form, ...names: string[]): string =>
  names.map((name) => attributes.get(name) ?? "").join(" ");

/** Returns the likeliest sign-in form. Forms with several password fields are skipped, since they set a password. */
export function passwordFormIn<F extends Field>(forms: ReadonlyArray<Form<F>>): SignInForm<F> | undefined {
  const candidates = forms.flatMap((form) => {
    const [password, ...others] = form.fields.filter((field) => field.type === "password" && isShown(field));
    if (password === undefined || others.length > 0) return [];
    const isForOther = namesOtherPurpose(purposeOf(form));
    const isForSignIn = namesSignIn(purposeOf(form)) || /current/.test(attrText(password, "autocomplete"));
    if (isForOther && !isForSignIn) return [];
    const score = Number(isForSignIn) - 2 * Number(isForOther) - Number(/new/.test(attrText(password, "autocomplete")));
    const username = usernameIn(form.fields.slice(0, form.fields.indexOf(password)));
    return { form, password, username, button: buttonIn(form, password), score };
  });
  return candidates.sort((a, b) => b.score - a.score)[0];
}

/** Returns the form that asks only for the username, in a two-step sign-in. */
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

/** Whether the field is visible. Sites use invisible fields to detect bots, so those must not be filled in. */
function isShown(field: Field): boolean {
  const { attributes } = field;
  return (
    !attributes.has("hidden") &&
    attributes.get("aria-hidden") !== "true" &&
    !HIDDEN_STYLE.test(attrText(field, "style"))
  );
}

function purposeOf(form: Form): string {
  return `${attrText(form, "action").split("?")[0]} ${attrText(form, "id", "name", "class")}`;
}

function namesSignIn(text: string): boolean {
  return FOR_SIGN_IN.test(text) || SIGN_IN.occursIn(wordsOf(text));
}

function namesOtherPurpose(text: string): boolean {
  return FOR_OTHER.test(text) || [SIGN_UP, LOST_PASSWORD].some((phrases) => phrases.occursIn(wordsOf(text)));
}

function isTextField(field: Field): boolean {
  const isSearchBox = /\bsearch\b/i.test(attrText(field, "name", "placeholder", "aria-label"));
  return /^(text|email|tel)$/.test(field.type) && isShown(field) && !isSearchBox;
}

function asksForName(field: Field): boolean {
  return field.type === "email" || USERNAME.test(attrText(field, "name", "id", "autocomplete", "placeholder"));
}

function usernameIn<F extends Field>(fieldsBeforePassword: readonly F[]): F | undefined {
  const fields = fieldsBeforePassword.filter(isTextField);
  return (
    fields.find((field) => /username/.test(attrText(field, "autocomplete"))) ??
    fields.findLast(asksForName) ??
    fields.at(-1)
  );
}

/** Returns the form's submit button. If there is none, returns a `type="button"` field that follows `lastField`. */
function buttonIn<F extends Field>({ fields }: Form<F>, lastField: F): F | undefined {
  const wording = (field: F): string => `${field.name} ${field.value ?? ""} ${field.label ?? ""}`;
  const isForOther = (field: F): boolean => OTHER_BUTTON.test(wording(field)) || SIGN_UP.has(wordsOf(wording(field)));
  const submit = fields.find((field) => isSubmitButton(field) && !isForOther(field));
  const plain = fields
    .slice(fields.indexOf(lastField))
    .filter((field) => field.type === "button" && !isForOther(field));
  const isContinue = (field: F): boolean => namesSignIn(wording(field)) || /continue|next|submit/i.test(wording(field));
  return submit ?? plain.find(isContinue) ?? plain[0];
}
