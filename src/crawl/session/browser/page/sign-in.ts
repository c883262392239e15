// Runs inside a sign-in page. It is bundled with the same form detection that the plain HTTP sign-in uses.
import { type Field, type Form, passwordFormIn, usernameFormIn } from "../../../../parse/sign-in/form.ts";
import type { SignInApi } from "../page-api.ts";

type Control = HTMLElement & Partial<Pick<HTMLInputElement, "form" | "type" | "value" | "readOnly" | "disabled">>;

interface LiveField extends Field {
  element: Control;
}

export const markFields: SignInApi["markFields"] = () => {
  const forms = shownForms();
  const { username, password, button } = passwordFormIn(forms) ?? usernameFormIn(forms) ?? {};
  for (const marked of allMatching("[data-sitewalk]")) delete marked.dataset.sitewalk;
  for (const [role, field] of Object.entries({ username, password, submit: button }))
    if (field !== undefined) field.element.dataset.sitewalk = role;
  return { hasUsername: username !== undefined, hasPassword: password !== undefined, hasButton: button !== undefined };
};

export const setFields: SignInApi["setFields"] = (values) => {
  const scope = allMatching("[data-sitewalk]")[0]?.form ?? document.body;
  for (const [name, value] of Object.entries(values)) {
    const all = [...scope.querySelectorAll<HTMLInputElement>("input, select, textarea")];
    const named = all.filter((field) => field.name === name || field.id === name);
    const field =
      named.find((each) => each.value === value) ??
      named[0] ??
      scope.appendChild(Object.assign(document.createElement("input"), { type: "hidden", name }));
    // React would not notice a plain `field.value = value`, so the native setter on the prototype is called instead.
    Object.getOwnPropertyDescriptor(Object.getPrototypeOf(field), "value")?.set?.call(field, value);
    if (/^(checkbox|radio)$/.test(field.type) && !field.checked) field.click();
    for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
  }
};

export const removeHiddenForm: SignInApi["removeHiddenForm"] = () => {
  const hidden = allMatching("form, input, button, [role=alert]").filter((element) => !element.checkVisibility());
  // A sign-out button is kept: it is often in a closed menu, and is the best evidence of a session.
  for (const element of hidden)
    if (element.querySelector("[type=password]") || !/log ?out|sign ?out/i.test(element.textContent)) element.remove();
  return allMatching("[data-sitewalk=password]").length > 0;
};

/** Returns the visible forms. All fields outside any <form> are grouped as one more form. */
function shownForms(): Array<Form<LiveField>> {
  const forms = new Map<HTMLFormElement | null, Form<LiveField>>();
  for (const element of allMatching("input, button, [role=button]").filter(isUsable)) {
    const owner = element.form ?? element.closest("form");
    const form = forms.get(owner) ?? { attributes: attributesOf(owner), fields: [] };
    forms.set(owner, form);
    // Outside a form, a submit button acts as a plain button.
    const type = element.type === undefined || (element.type === "submit" && owner === null) ? "button" : element.type;
    form.fields.push({
      type,
      name: element.getAttribute("name") ?? "",
      value: element.value ?? null,
      attributes: attributesOf(element),
      label: `${element.textContent} ${element.ariaLabel ?? ""}`,
      element,
    });
  }
  return [...forms.values()];
}

/**
 * Returns true if a control is visible and not a locked text field. A disabled button or password field is accepted,
 * since a page may enable it only when the user starts typing.
 */
function isUsable(element: Control): boolean {
  const isLockedText = /^(text|email|tel)$/.test(element.type ?? "") && (element.readOnly || element.disabled);
  return (
    !isLockedText && element.checkVisibility({ visibilityProperty: true }) && element.getBoundingClientRect().right > 0
  );
}

function attributesOf(element: Element | null): Map<string, string> {
  // The method comes from the prototype, since a field named "attributes", for example, hides that form property.
  const names = element === null ? [] : Element.prototype.getAttributeNames.call(element);
  return new Map(names.map((name) => [name, element?.getAttribute(name) ?? ""]));
}

/** Works like `querySelectorAll`, but also searches open shadow roots, in page order. */
function allMatching(selector: string, root: ParentNode = document): Control[] {
  return [...root.querySelectorAll<HTMLElement>("*")].flatMap((element) => [
    ...(element.matches(selector) ? [element] : []),
    ...(element.shadowRoot ? allMatching(selector, element.shadowRoot) : []),
  ]);
}
