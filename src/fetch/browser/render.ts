import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";
import { pathOf, routeOf, withoutFragment, withoutQuery } from "../../url/resolve.ts";
import { ANCHOR_PARAMETERS, type PageState, READ_PAGE_STATE, SERIALIZE } from "./in-page.ts";
import { intercept, type Served } from "./interception.ts";
import { OpenRequests } from "./open-requests.ts";
import { screenshotOf } from "./screenshot.ts";
import { countOf, linksIn, loadAll, type PageLinks, RESTORE_ROWS, type ScrollRules } from "./scrolling.ts";
import { Deadline, readState, settle } from "./settling.ts";
import { type FailedRequest, type Serve, Traffic } from "./traffic.ts";

export interface RenderRules extends ScrollRules {
  timeoutMs: number;
  waitFor: string | null;
  /** The user's code, which acts on the page once it is ready. */
  act: ((tab: Page) => Promise<void>) | null;
  takesScreenshot: boolean;
}

export interface PageNetwork {
  serve: Serve;
  /** Whether a browser would stay on its page after navigating to this URL, as it does for a download or a 204. */
  staysOn(url: string): Promise<boolean>;
}

export interface Rendering extends Pick<PageState, "isShell" | "opening"> {
  html: string;
  /** Links that `html` lacks: links in frames, links removed during scrolling, and URLs that scripts opened. */
  links: PageLinks;
  /** The URL that the page's scripts navigated to. */
  redirect: string | null;
  /** The URL that the page's router set through the history API. */
  newAddress: string | null;
  /** Describes the limit that ended the rendering early, if any. */
  note: string | null;
  failures: FailedRequest[];
  /** The names of parameters that only mark a position in the page, such as "id" in "#/guide?id=setup". */
  anchorParameters: string[];
}

export interface RenderResult extends Rendering {
  /** A PNG file of the whole page, if one was asked for and could be taken. */
  png: Buffer | null;
}

/** Time spent waiting for the crawl's rate limit extends a page's deadline, by at most this much. */
const MAX_GRACE_MS = 5 * 60 * 1000;
const MAX_DOWNLOADS = 5;

/** Loads an already fetched document into the tab, runs its scripts, and returns the resulting page. */
export async function render(
  tab: Page,
  url: string,
  document: Served,
  network: PageNetwork,
  rules: RenderRules,
): Promise<RenderResult> {
  const traffic = new Traffic(url, document, network.serve, new OpenRequests(tab), rules.takesScreenshot);
  const newDeadline = (): Deadline => new Deadline(rules.timeoutMs, MAX_GRACE_MS, traffic);
  const stopIntercepting = await intercept(tab, traffic.answer);
  try {
    const deadline = newDeadline();
    await deadline.race(tab.goto(url, { waitUntil: "commit", timeout: 0 }));
    const ready = await untilReady(tab, traffic, network, rules.waitFor, deadline);
    const redirect = traffic.leftFor;
    // A URL set by `history.pushState` loads no new document, so it is recorded as a link, not as a redirect.
    const newAddress = pageKeyOf(tab.url()) === pageKeyOf(url) ? null : tab.url();
    const links = new Map<string, string>(ready.downloads.concat(newAddress ?? []).map((href) => [href, ""]));
    if (rules.act !== null && redirect === null) {
      traffic.expectMore();
      await rules.act(tab);
      const again = await untilReady(tab, traffic, network, rules.waitFor, newDeadline());
      for (const href of again.downloads.concat(traffic.leftFor ?? [])) links.set(href, "");
      // A navigation by the user's code was recorded as a link above. Clearing it lets the current page keep rendering.
      traffic.leftFor = null;
      ready.note = again.note;
    }
    const loadsMore = (rules.scroll || rules.click !== null) && redirect === null;
    const loaded = loadsMore ? await loadAll(tab, traffic, rules, newDeadline) : null;
    if (redirect === null && traffic.leftFor !== null) links.set(traffic.leftFor, "");

    const last = newDeadline();
    const read = `[${READ_PAGE_STATE}, ${ANCHOR_PARAMETERS}, (${RESTORE_ROWS}, ${SERIALIZE}(${JSON.stringify(pathOf(url))}))]`;
    const [{ isShell, opening }, anchorParameters, html] = await last.race(
      tab.evaluate<[PageState, string[], string]>(read),
    );
    if (loaded !== null) for (const [href] of await linksIn(tab, last)) loaded.links.delete(href);
    const inFrames = await Promise.all(
      tab
        .frames()
        .slice(1)
        .map((frame) => linksIn(frame, last).catch(() => [])),
    );
    const { failures } = traffic;
    // The screenshot is taken after the HTML is read, since it scrolls the page, which could change the HTML.
    const picture = rules.takesScreenshot && redirect === null ? await screenshotOf(tab, traffic, newDeadline) : null;
    return {
      html,
      png: picture?.png ?? null,
      links: [...links, ...(loaded?.links ?? []), ...inFrames.flat()],
      redirect,
      newAddress,
      note: [loaded?.note ?? ready.note, picture?.note].filter(Boolean).join("; ") || null,
      failures,
      isShell,
      opening,
      anchorParameters,
    };
  } finally {
    traffic.end();
    stopIntercepting();
  }
}

/** Waits until the page is ready or navigates away. Also returns the URLs of any downloads that the page started. */
async function untilReady(
  tab: Page,
  traffic: Traffic,
  { staysOn }: PageNetwork,
  waitFor: string | null,
  deadline: Deadline,
): Promise<{ downloads: string[]; note: string | null }> {
  const downloads: string[] = [];
  for (;;) {
    const hasAppeared = waitFor === null || (await appears(tab, waitFor, traffic, deadline));
    const hasSettled = (await settle(tab, traffic, deadline, true)) !== null;
    const target = traffic.leftFor;
    // If a page that shows no content navigates away, that is treated as a redirect and never as a download.
    const mayStay = target !== null && downloads.length < MAX_DOWNLOADS && !(await readState(tab, deadline))?.isShell;
    if (mayStay && (await staysOn(target))) {
      downloads.push(target);
      traffic.leftFor = null;
    } else if (!hasAppeared) {
      return { downloads, note: `--wait-for ${waitFor} never matched` };
    } else if (traffic.keptReloading) {
      return { downloads, note: "it kept reloading itself" };
    } else {
      return { downloads, note: hasSettled ? null : "it was still changing at --timeout" };
    }
  }
}

/** Returns a key that ignores queries, so that "/shop?size=s" and "/shop?size=m" count as the same page. */
function pageKeyOf(url: string): string {
  return withoutQuery(withoutFragment(url)) + withoutQuery(routeOf(url));
}

async function appears(tab: Page, selector: string, traffic: Traffic, deadline: Deadline): Promise<boolean> {
  for (; !deadline.isPast && !traffic.hasLeft; await sleep(25))
    if ((await countOf(tab, selector, "--wait-for", deadline)) > 0) return true;
  return traffic.hasLeft;
}
