// These scripts run inside the page. They are strings because they use the browser's globals, not Node's.
// None of them turns a string into markup or code, so no Content Security Policy stops them.

/** This script runs before the page's scripts. It tracks pending timers, since a timer may add content. */
export const WATCH_TIMERS = `(() => {
  const { setTimeout: set, clearTimeout: clear } = window;
  const delays = new Map();
  let generation = 0;
  Object.defineProperty(window, Symbol.for("sitewalk.timers"), { value: delays });
  window.setTimeout = (callback, delay, ...rest) => {
    // A timer that keeps setting itself is a clock or a poll.
    if (typeof callback !== "function" || generation > 2) return set(callback, delay, ...rest);
    const own = generation + 1;
    const id = set(() => {
      delays.delete(id);
      generation = own;
      try { callback(...rest); } finally { generation = 0; }
    }, delay);
    delays.set(id, Number(delay) || 0);
    return id;
  };
  window.clearTimeout = (id) => { delays.delete(id); clear(id); };
})()`;

/** Tests whether a page's or worker's scripts are busy, by checking if ten 10 ms timers take over 200 ms. */
export const ARE_TIMERS_LATE = `(async () => {
  const startedAt = performance.now();
  for (let count = 0; count < 10; count++) await new Promise((resolve) => setTimeout(resolve, 10));
  return performance.now() - startedAt > 200;
})()`;

export interface PageState {
  /** A summary of the page's content, for detecting changes. It ignores digits, so that a clock is not a change. */
  fingerprint: string;
  /** The page has almost no text and no links. */
  isEmpty: boolean;
  /** The page has scripts, and shows only menus, notices and words like "Loading", or an empty content area. */
  isShell: boolean;
  /** The start of the page's text, without its menus. */
  opening: string;
  /** The page is still being parsed, or a timer of up to 3 s is pending. */
  isBusy: boolean;
  /** A timer of up to 20 s is pending. */
  hasLongTimer: boolean;
}

export const READ_PAGE_STATE = `(() => {
  const FRAMING = "nav, header, footer, aside, dialog, [role=navigation], [role=dialog], [role=banner], [role=contentinfo], [class*=cookie i], [id*=cookie i], [class*=consent i], [id*=consent i]";
  const MEDIA = "img, picture, video, audio, canvas, iframe, frame, embed, object, input, textarea, select";
  const WAITING = /^\\W*((loading|please wait|one moment|laden|lädt|wird geladen|chargement|cargando|caricamento|carregando|загрузка|加载中|読み込み中)[\\p{L} ]{0,20}\\W*)*$/iu;
  const body = document.body ?? document.documentElement ?? document;
  const roots = body.shadowRoot ? [body, body.shadowRoot] : [body];
  let [text, links, elements, own, hasMedia] = [0, 0, 0, "", false];
  const isOwn = (element) => {
    const framing = element?.closest(FRAMING);
    return !framing || framing.contains(body) || framing.querySelector("main, [role=main]") || (/^(header|footer)$/.test(framing.localName) && framing.closest("main, article"));
  };
  for (const root of roots) {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_ELEMENT | NodeFilter.SHOW_TEXT);
    for (let node = walker.nextNode(); node; node = walker.nextNode()) {
      if (node.nodeType === Node.ELEMENT_NODE) {
        elements++;
        if (node.shadowRoot) roots.push(node.shadowRoot);
        if (node.localName === "a") links++;
        hasMedia ||= own.length < 600 && node.matches(MEDIA) && !/load|spin|logo/i.test(node.getAttribute("src") ?? "") && Boolean(isOwn(node));
      } else if (!/^(script|style|noscript)$/.test(node.parentNode.localName)) {
        text += node.data.replace(/[\\d\\s.:]/g, "").length;
        if (own.length < 600 && /\\S/.test(node.data) && isOwn(node.parentElement)) own += node.data.trim() + " ";
      }
    }
  }
  const isBare = (box) => WAITING.test(box.innerText ?? "") && !box.querySelector(MEDIA) && roots.length === 1;
  const hasEmptyMount = () => ["#root, #app, #__next, #__nuxt, app-root", "main, [role=main]", "article"].some((selector) => {
    const boxes = [...document.querySelectorAll(selector)];
    return boxes.length > 0 && boxes.every(isBare);
  });
  const delays = [...(window[Symbol.for("sitewalk.timers")]?.values() ?? [])];
  return {
    fingerprint: [text, links, elements].join(),
    isEmpty: text < 20 && links === 0,
    isShell: document.scripts.length > 0 && own.length < 600 && !hasMedia && (WAITING.test(own) || hasEmptyMount()),
    opening: own.slice(0, 600),
    isBusy: document.readyState === "loading" || delays.some((delay) => delay <= 3000),
    hasLongTimer: delays.some((delay) => delay <= 20000),
  };
})()`;

export const LINKS = `(() => {
  const roots = [document];
  for (const root of roots) for (const element of root.querySelectorAll("*")) if (element.shadowRoot) roots.push(element.shadowRoot);
  const anchors = roots.flatMap((root) => [...root.querySelectorAll("a[href], area[href]")]);
  return anchors.map((a) => [a.href.baseVal ?? String(a.href), a.textContent.slice(0, 500)]);
})()`;

/** Lists the parameters that scroll to a heading in a single-page app's links, such as "id" in "#/guide?id=setup". */
export const ANCHOR_PARAMETERS = `(() => {
  const routeOf = (hash) => hash.split("?")[0] || "#/";
  const names = new Set();
  for (const { hash, pathname } of document.querySelectorAll("a[href*='#'][href*='?']")) {
    if (pathname !== location.pathname || routeOf(hash ?? "") !== routeOf(location.hash)) continue;
    for (const [name, value] of new URLSearchParams(hash.split("?")[1]))
      if (document.getElementById(value)?.matches("h1, h2, h3, h4, h5, h6") && !/^\\d+$/.test(value)) names.add(name);
  }
  return [...names];
})()`;

/**
 * A function that takes the path that the page was fetched from, and returns the document as UTF-8 HTML with open
 * shadow roots inlined. It works on a copy, so the page is not changed.
 */
export const SERIALIZE = `((path = location.pathname) => {
  const inert = document.implementation.createHTMLDocument();
  const copyOf = (original) => {
    const copy = inert.importNode(original, true);
    if (!original.querySelectorAll) return copy;
    const copies = [copy, ...copy.querySelectorAll("*")];
    [original, ...original.querySelectorAll("*")].forEach((element, index) => {
      if (element.shadowRoot) copies[index].prepend(...[...element.shadowRoot.childNodes].map(copyOf));
      // The browser writes a link's query in the page's own encoding, which the copy no longer has.
      const hasQuery = document.characterSet !== "UTF-8" && /^[^#]*\\?[^#]*[^\\0-~]/.test(element.getAttribute?.("href") ?? "");
      if (hasQuery && typeof element.href === "string") copies[index].setAttribute("href", element.href);
    });
    return copy;
  };
  const root = copyOf(document.documentElement);
  for (const stale of root.querySelectorAll('noscript, meta[charset], meta[http-equiv="content-type" i]')) stale.remove();
  const addToHead = (tag, name, value) => {
    const element = inert.createElement(tag);
    element.setAttribute(name, value);
    root.querySelector("head")?.prepend(element);
  };
  // A router has changed the address, and with it what relative links mean.
  if (location.pathname !== path && !document.querySelector("base[href]")) addToHead("base", "href", location.pathname);
  addToHead("meta", "charset", "utf-8");
  return "<!doctype html>" + root.outerHTML;
})`;

export const READ_STORAGE =
  "({ [location.origin]: { localStorage: { ...localStorage }, sessionStorage: { ...sessionStorage } } })";

/** Returns a script that restores saved `localStorage` and `sessionStorage` items. It overwrites no existing item. */
export function restoreStorage(storage: object): string {
  return `try {
  for (const [area, items] of Object.entries(${JSON.stringify(storage)}[location.origin] ?? {}))
    for (const [key, value] of Object.entries(items)) if (window[area].getItem(key) === null) window[area].setItem(key, value);
} catch {}`;
}
