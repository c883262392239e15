import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";
import { routeOf, withoutFragment, withoutQuery } from "../../url/resolve.ts";
import { messageOf, usageError } from "../../util/errors.ts";
import { LINKS, SCROLL, SERIALIZE } from "./in-page.ts";
import { Deadline, settle } from "./settling.ts";
import { type Serve, type Served, Traffic } from "./traffic.ts";

export interface RenderRules {
  timeoutMs: number;
  waitFor: string | null;
  scroll: boolean;
  click: string | null;
  /** The most rounds of scrolling and clicking. */
  mostSteps: number;
}

export interface Rendering {
  html: string;
  /** Links that are not in `html`: those in frames, and those that scrolling took away again. */
  links: Array<[href: string, text: string]>;
  /** Where its scripts sent it. */
  redirect: string | null;
  /** A limit that was reached. */
  note: string | null;
}

/** The longest that a page's deadline is extended for the crawl's own rate limit. */
const LONGEST_GRACE_MS = 5 * 60 * 1000;

/** Shows a document that has been fetched already, lets its scripts run, and gives what they made of it. */
export async function render(
  tab: Page,
  url: string,
  document: Served,
  serve: Serve,
  rules: RenderRules,
): Promise<Rendering> {
  const traffic = new Traffic(tab, document, serve);
  const newDeadline = (): Deadline => new Deadline(rules.timeoutMs, LONGEST_GRACE_MS, traffic);
  let deadline = newDeadline();
  await tab.route("**/*", traffic.handle);
  try {
    await deadline.race(tab.goto(url, { waitUntil: "commit", timeout: 0 }));
    const hasAppeared = rules.waitFor === null || (await appears(tab, rules.waitFor, traffic, deadline));
    let fingerprint = await settle(tab, traffic, deadline);
    let note = fingerprint === null ? "it was still changing at --timeout" : null;
    if (!hasAppeared) note = `--wait-for ${rules.waitFor} never matched`;
    const redirect = traffic.leftFor ?? (placeOf(tab.url()) === placeOf(url) ? null : tab.url());
    const passing = new Map<string, string>();
    for (let step = 0; (rules.scroll || rules.click !== null) && redirect === null && !traffic.hasLeft; step++) {
      if (step === rules.mostSteps) {
        note = `there was still more after --max-steps ${rules.mostSteps}`;
        break;
      }
      deadline = newDeadline();
      const [fingerprintBefore, countBefore] = [fingerprint, passing.size];
      for (const [href, text] of await linksIn(tab, deadline)) passing.set(href, text);
      traffic.expectMore();
      await loadMore(tab, rules, deadline);
      fingerprint = await settle(tab, traffic, deadline);
      // A list that reuses its rows looks the same, but has other links.
      if (fingerprint === fingerprintBefore && (step === 0 || passing.size === countBefore)) {
        if ((await linksIn(tab, deadline)).every(([href]) => passing.has(href))) break;
      }
    }
    const html = await deadline.race(tab.evaluate<string>(SERIALIZE));
    if (passing.size > 0) for (const [href] of await linksIn(tab, deadline)) passing.delete(href);
    if (redirect === null && traffic.leftFor !== null) passing.set(traffic.leftFor, "");
    const inFrames = await Promise.all(
      tab
        .frames()
        .slice(1)
        .map((frame) => linksIn(frame, deadline).catch(() => [])),
    );
    return { html, links: [...passing, ...inFrames.flat()], redirect, note };
  } finally {
    traffic.end();
    void tab.unroute("**/*", traffic.handle).catch(() => {});
  }
}

/** A script that only rewrites the query, as for a filter's state, has not left the page. */
function placeOf(url: string): string {
  return withoutQuery(withoutFragment(url)) + withoutQuery(routeOf(url));
}

function linksIn(frame: Pick<Page, "evaluate">, deadline: Deadline): Promise<Rendering["links"]> {
  return deadline.race(frame.evaluate<Rendering["links"]>(LINKS));
}

async function countOf(tab: Page, selector: string, flag: string, deadline: Deadline): Promise<number> {
  return deadline.race(tab.locator(selector).count()).catch((error: unknown) => {
    if (!/selector/i.test(messageOf(error).split("\n")[0] ?? "")) throw error;
    throw usageError(`${flag}: "${selector}" is not a selector.`);
  });
}

async function appears(tab: Page, selector: string, traffic: Traffic, deadline: Deadline): Promise<boolean> {
  for (; !deadline.isPast && !traffic.hasLeft; await sleep(25))
    if ((await countOf(tab, selector, "--wait-for", deadline)) > 0) return true;
  return traffic.hasLeft;
}

async function loadMore(tab: Page, { scroll, click }: RenderRules, deadline: Deadline): Promise<void> {
  if (scroll) await deadline.race(tab.evaluate(SCROLL));
  if (click !== null && (await countOf(tab, click, "--click", deadline)) > 0) {
    const button = tab.locator(click).filter({ visible: true }).last();
    // Straight to the element, since a banner may lie over it.
    if ((await deadline.race(button.count())) > 0)
      await deadline.race(button.dispatchEvent("click", {}, { timeout: 1000 }).catch(() => {}));
  }
  await sleep(100); // Scroll handlers and observers run on a later frame, and are often throttled.
}
