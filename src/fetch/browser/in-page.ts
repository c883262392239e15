// Scripts that run inside the page. They are text, since they are written against the browser's globals and not Node's.

/** Runs before the page's own scripts, and counts the short timers that are still to fire: each may bring content. */
export const WATCH_TIMERS = `(() => {
  const { setTimeout: set, clearTimeout: clear } = window;
  const waiting = new Set();
  let generation = 0;
  Object.defineProperty(window, Symbol.for("sitewalk.timers"), { value: waiting });
  window.setTimeout = (callback, delay, ...rest) => {
    // A timer that keeps setting itself is a clock or a poll.
    if (typeof callback !== "function" || delay > 3000 || generation > 2) return set(callback, delay, ...rest);
    const own = generation + 1;
    const id = set(() => {
      waiting.delete(id);
      generation = own;
      try { callback(...rest); } finally { generation = 0; }
    }, delay);
    waiting.add(id);
    return id;
  };
  window.clearTimeout = (id) => { waiting.delete(id); clear(id); };
})()`;

export interface PageState {
  /** Changes with the page's content, but not with a clock's digits. */
  fingerprint: string;
  isEmpty: boolean;
  /** It is still being parsed, or a timer is pending. */
  isBusy: boolean;
}

export const READ_PAGE_STATE = `(() => {
  const roots = [document.body ?? document];
  let [text, links, elements] = [0, 0, 0];
  for (const root of roots) {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_ELEMENT | NodeFilter.SHOW_TEXT);
    for (let node = walker.nextNode(); node; node = walker.nextNode()) {
      if (node.shadowRoot) roots.push(node.shadowRoot);
      if (node.localName === "a") links++;
      if (node.nodeType === Node.ELEMENT_NODE) elements++;
      else if (!/^(script|style|noscript)$/.test(node.parentNode.localName)) text += node.data.replace(/[\\d\\s.:]/g, "").length;
    }
  }
  return {
    fingerprint: [text, links, elements].join(),
    isEmpty: text < 20 && links === 0,
    isBusy: document.readyState === "loading" || window[Symbol.for("sitewalk.timers")]?.size > 0,
  };
})()`;

/** To the end of the window, and of every list that scrolls by itself. */
export const SCROLL = `(() => {
  const boxes = [...document.querySelectorAll("body, body *")].filter((box) => box.scrollHeight > box.clientHeight + 20 && box.clientHeight > 50);
  for (const box of [document.scrollingElement, ...boxes]) box?.scrollTo({ top: box.scrollHeight, behavior: "instant" });
  // A page that is too short to scroll may still be waiting for a scroll event.
  dispatchEvent(new Event("scroll"));
})()`;

export const LINKS = `[...document.querySelectorAll("a[href], area[href]")].map((a) => [String(a.href), a.textContent.slice(0, 500)])`;

/** The document as HTML in UTF-8, with open shadow roots written into their hosts. A copy is changed, not the page. */
export const SERIALIZE = `(() => {
  const inert = document.implementation.createHTMLDocument();
  const copyOf = (original) => {
    const copy = inert.importNode(original, true);
    if (!original.querySelectorAll) return copy;
    const copies = [copy, ...copy.querySelectorAll("*")];
    [original, ...original.querySelectorAll("*")].forEach((element, index) => {
      if (element.shadowRoot) copies[index].prepend(...[...element.shadowRoot.childNodes].map(copyOf));
    });
    return copy;
  };
  const root = copyOf(document.documentElement);
  for (const stale of root.querySelectorAll('noscript, meta[charset], meta[http-equiv="content-type" i]')) stale.remove();
  root.querySelector("head")?.insertAdjacentHTML("afterbegin", '<meta charset="utf-8">');
  return "<!doctype html>" + root.outerHTML;
})()`;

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
  return ${SERIALIZE} + (password ? "<form><input type=password></form>" : "");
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
