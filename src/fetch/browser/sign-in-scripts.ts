// The scripts that fill in a sign-in form inside the page.
import { SERIALIZE } from "./in-page.ts";

export interface SignInFields {
  hasUsername: boolean;
  hasPassword: boolean;
  hasButton: boolean;
}

/** Puts `data-sitewalk` on the sign-in form's fields and button. A form with several passwords sets a new one. */
export const MARK_SIGN_IN_FIELDS = `(() => {
  const roots = [document];
  for (const root of roots) for (const element of root.querySelectorAll("*")) if (element.shadowRoot) roots.push(element.shadowRoot);
  const all = (selector) => roots.flatMap((root) => [...root.querySelectorAll(selector)]);
  const shown = (selector) => all(selector).filter((element) => element.checkVisibility({ visibilityProperty: true }) && element.getBoundingClientRect().right > 0);
  const purposeOf = (field) => ["action", "id", "name", "class"].map((name) => field.form?.getAttribute(name)?.split("?")[0]).join(" ");
  const isForOther = (field) => /regist|sign[-_ ]?up|reset|forgot|search|newsletter|subscri/i.test(purposeOf(field)) && !/log[-_ ]?in|sign[-_ ]?in/i.test(purposeOf(field));
  const passwords = shown("input[type=password]").filter((field) => !isForOther(field));
  const password = passwords.find((field) => passwords.every((other) => other === field || other.form !== field.form));
  const inputs = shown("input").filter((field) => !isForOther(field));
  const texts = inputs.slice(0, password ? inputs.indexOf(password) : undefined)
    .filter((field) => /^(text|email|tel)$/.test(field.type) && !field.readOnly && !field.disabled && (!password || field.form === password.form));
  const isForName = (field) => /user|log|e-?mail|account|ident/i.test([field.type, field.name, field.id, field.autocomplete, field.placeholder]);
  const username = texts.findLast(isForName) ?? (password && texts.at(-1));
  const last = password ?? username;
  const buttons = shown("button, input[type=submit], input[type=image], input[type=button], [role=button]")
    .filter((button) => last && (button.form ?? null) === last.form && !/cancel|forgot|show|hide|regist|sign ?up/i.test([button.textContent, button.value, button.ariaLabel]))
    .filter((button) => last.form || last.compareDocumentPosition(button) & Node.DOCUMENT_POSITION_FOLLOWING);
  const submit = buttons.find((button) => button.form && button.type === "submit") ??
    buttons.find((button) => /log ?[io]n|sign ?in|continue|next|submit/i.test([button.textContent, button.value])) ?? buttons[0];
  for (const marked of all("[data-sitewalk]")) delete marked.dataset.sitewalk;
  for (const [role, element] of Object.entries({ username, password, submit })) if (element) element.dataset.sitewalk = role;
  return { hasUsername: Boolean(username), hasPassword: Boolean(password), hasButton: Boolean(submit) };
})()`;

/** Sets fields of the marked form by name, and adds those that it lacks. */
export function setFields(values: Readonly<Record<string, string>>): string {
  return `(() => {
  const scope = document.querySelector("[data-sitewalk]")?.form ?? document.body;
  for (const [name, value] of ${JSON.stringify(Object.entries(values))}) {
    const named = [...scope.querySelectorAll("input, select, textarea")].filter((field) => field.name === name || field.id === name);
    const field = named.find((each) => each.value === value) ?? named[0] ??
      scope.appendChild(Object.assign(document.createElement("input"), { type: "hidden", name }));
    // Frameworks replace the element's own setter, and would then see no change.
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(field), "value").set.call(field, value);
    if (/^(checkbox|radio)$/.test(field.type) && !field.checked) field.click();
    for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
  }
})()`;
}

/** The page without a sign-in form that a script has only hidden, and with a form around a password field that has none. */
export const SERIALIZE_SHOWN = `(() => {
  const hidden = [...document.querySelectorAll("form, input, button, [role=alert]")].filter((element) => !element.checkVisibility());
  for (const element of hidden) if (element.querySelector("[type=password]") || !/log ?out|sign ?out/i.test(element.textContent)) element.remove();
  const password = document.querySelector("[data-sitewalk=password]");
  return ${SERIALIZE}() + (password ? "<form><input type=password></form>" : "");
})()`;

export const READ_STORAGE =
  "({ [location.origin]: { localStorage: { ...localStorage }, sessionStorage: { ...sessionStorage } } })";

/** Runs before a page's own scripts. It leaves alone what the page has renewed since. */
export function restoreStorage(storage: object): string {
  return `try {
  for (const [area, items] of Object.entries(${JSON.stringify(storage)}[location.origin] ?? {}))
    for (const [key, value] of Object.entries(items)) if (window[area].getItem(key) === null) window[area].setItem(key, value);
} catch {}`;
}
