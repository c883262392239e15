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

export interface Pulse {
  /** Changes with the page's content, but not with a clock's digits. */
  print: string;
  isEmpty: boolean;
  /** It is still being parsed, or a timer is pending. */
  isBusy: boolean;
}

export const PULSE = `(() => {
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
    print: [text, links, elements].join(),
    isEmpty: text < 20 && links === 0,
    isBusy: document.readyState === "loading" || window[Symbol.for("sitewalk.timers")]?.size > 0,
  };
})()`;

/** To the end of the window, and of every list that scrolls by itself. */
export const SCROLL = `(() => {
  const boxes = [...document.querySelectorAll("body, body *")].filter((box) => box.scrollHeight > box.clientHeight + 20 && box.clientHeight > 50);
  for (const box of [document.scrollingElement, ...boxes]) box?.scrollTo({ top: box.scrollHeight, behavior: "instant" });
  // A page that is too short to scroll may still be waiting to hear of it.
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
