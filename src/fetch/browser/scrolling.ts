import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";
import { messageOf, usageError } from "../../util/errors.ts";
import { formatNumber } from "../../util/format.ts";
import { LINKS } from "./in-page.ts";
import { type Deadline, readState, settle } from "./settling.ts";
import type { Traffic } from "./traffic.ts";

export type PageLinks = Array<[href: string, text: string]>;

export interface ScrollRules {
  scroll: boolean;
  click: string | null;
  maxSteps: number;
}

const MAX_SCREENS = 1000;
/** The wait after each scroll. Scroll handlers run on a later animation frame, and are often throttled. */
const REACTION_MS = { onTheWay: 30, atTheEnd: 120 };

/**
 * Records the rows of each list (an element whose children mostly share a tag name), and then scrolls the window and
 * every scrollable element down by nearly a screen.
 */
const SCROLL = `(async () => {
  const lists = (window[Symbol.for("sitewalk.lists")] ??= new Map());
  const inert = document.implementation.createHTMLDocument();
  const all = [...document.querySelectorAll("body, body *")];
  for (const box of all) {
    const rows = box.childElementCount < 3 || box.childElementCount > 300 ? [] : [...box.children];
    if (rows.length === 0 || rows.filter((row) => row.localName === rows[1].localName).length < 0.8 * rows.length) continue;
    const list = lists.get(box) ?? { rows: new Map(), maxAtOnce: 0 };
    lists.set(box, list);
    list.maxAtOnce = Math.max(list.maxAtOnce, rows.length);
    for (const row of rows) {
      const text = row.textContent.trim();
      if (text !== "" && text.length < 3000 && !list.rows.has(text)) list.rows.set(text, inert.importNode(row, true));
    }
  }
  const scrolls = (box) => box.scrollHeight > box.clientHeight + 20 && box.clientHeight > 50 && /auto|scroll/.test(getComputedStyle(box).overflowY);
  let [hasMoved, height] = [false, 0];
  for (const box of new Set([document.scrollingElement ?? document.documentElement, ...all.filter(scrolls)])) {
    const before = box.scrollTop;
    box.scrollBy({ top: 0.9 * Math.min(box.clientHeight, innerHeight), behavior: "instant" });
    hasMoved ||= box.scrollTop > before;
    height += box.scrollHeight;
  }
  // A page that is too short to scroll may still be waiting for a scroll event.
  if (!hasMoved) dispatchEvent(new Event("scroll"));
  await new Promise((resolve) => { requestAnimationFrame(() => requestAnimationFrame(resolve)); });
  return { hasMoved, height };
})()`;

/** Puts back the rows that virtualized lists removed during scrolling. It must run just before `SERIALIZE`. */
export const RESTORE_ROWS = `(() => {
  for (const [box, { rows, maxAtOnce }] of window[Symbol.for("sitewalk.lists")] ?? []) {
    const shown = new Set([...box.children].map((row) => row.textContent.trim()));
    const texts = [...rows.keys()];
    // In a list that only changes, as with a clock in one row, the first rows are still there.
    const hasScrolledAway = texts.slice(0, 2).every((text) => !shown.has(text));
    if (box.isConnected && hasScrolledAway && rows.size > maxAtOnce)
      box.prepend(...texts.filter((text) => !shown.has(text)).map((text) => rows.get(text)));
  }
})()`;

/** Scrolls and clicks to load more content. Returns every link seen, and a note if a limit stopped the loading. */
export async function loadAll(
  tab: Page,
  traffic: Traffic,
  rules: ScrollRules,
  newDeadline: () => Deadline,
): Promise<{ links: Map<string, string>; note: string | null }> {
  const links = new Map<string, string>();
  let [steps, lastHeight] = [0, Infinity];
  for (let screens = 0; screens < MAX_SCREENS; screens++) {
    const deadline = newDeadline();
    const before = (await readState(tab, deadline))?.fingerprint;
    for (const [href, text] of await linksIn(tab, deadline)) links.set(href, text);
    traffic.expectMore();
    const { hasMoved, height } = rules.scroll
      ? await deadline.race(tab.evaluate<{ hasMoved: boolean; height: number }>(SCROLL))
      : { hasMoved: false, height: 0 };
    if (!hasMoved && rules.click !== null) await click(tab, rules.click, deadline);
    await sleep(hasMoved ? REACTION_MS.onTheWay : REACTION_MS.atTheEnd);
    const state = await readState(tab, deadline);
    const isQuiet = state?.fingerprint === before && !state?.isBusy && traffic.openCount === 0 && !traffic.isInTransit;
    const after = hasMoved && isQuiet ? before : await settle(tab, traffic, deadline);
    // A virtualized list can show new rows while the page looks unchanged, so the page is also checked for new links.
    const hasEnded = !hasMoved && after === before && (await linksIn(tab, deadline)).every(([href]) => links.has(href));
    if (hasEnded || traffic.hasLeft) return { links, note: null };
    if ((!hasMoved || height > lastHeight) && ++steps >= rules.maxSteps)
      return { links, note: `there was still more after --max-steps ${rules.maxSteps}` };
    lastHeight = hasMoved ? height : Infinity;
  }
  return { links, note: `there was still more after ${formatNumber(MAX_SCREENS)} screens` };
}

export function linksIn(frame: Pick<Page, "evaluate">, deadline: Deadline): Promise<PageLinks> {
  return deadline.race(frame.evaluate<PageLinks>(LINKS));
}

export async function countOf(tab: Page, selector: string, flag: string, deadline: Deadline): Promise<number> {
  return deadline.race(tab.locator(selector).count()).catch((error: unknown) => {
    if (!/selector/i.test(messageOf(error).split("\n")[0] ?? "")) throw error;
    throw usageError(`${flag}: "${selector}" is not a selector.`);
  });
}

async function click(tab: Page, selector: string, deadline: Deadline): Promise<void> {
  if ((await countOf(tab, selector, "--click", deadline)) === 0) return;
  const button = tab.locator(selector).filter({ visible: true }).last();
  // The event is dispatched directly to the element, since a banner may cover it.
  if ((await deadline.race(button.count())) > 0)
    await deadline.race(button.dispatchEvent("click", {}, { timeout: 1000 }).catch(() => {}));
}
