import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";
import { messageOf } from "../../util/errors.ts";
import { formatNumber } from "../../util/format.ts";
import { type Activity, type Deadline, settle } from "./settling.ts";

/** Screenshots are cropped to this size, since each pixel takes four bytes of memory. */
const MAX_PIXELS = { width: 4000, height: 20_000 };
const CAPTURE_TIMEOUT_MS = 60_000;
const POLL_MS = 25;

/** Scrolls through the page and back, so that images which load only when they come into view are requested. */
const REVEAL_IMAGES = `(async () => {
  const { scrollWidth: width, scrollHeight: height } = document.scrollingElement ?? document.documentElement;
  const scroll = (top) => (scrollTo({ top, behavior: "instant" }), new Promise((resolve) => setTimeout(resolve, 40)));
  for (const image of document.images) image.loading = "eager";
  for (let top = innerHeight; top < Math.min(height, ${MAX_PIXELS.height}); top += innerHeight) await scroll(top);
  await scroll(0);
})()`;
const PAGE_SIZE = `(({ scrollWidth, scrollHeight }) => [Math.max(scrollWidth, innerWidth), Math.max(scrollHeight, innerHeight)])(
  document.scrollingElement ?? document.documentElement)`;

export interface Screenshot {
  png: Buffer | null;
  /** Says why the picture is missing or incomplete, or is null if it is whole. */
  note: string | null;
}

/** Takes a screenshot of the whole page. A failure is returned in `note`, so that the page's HTML is still kept. */
export async function screenshotOf(tab: Page, activity: Activity, newDeadline: () => Deadline): Promise<Screenshot> {
  try {
    await newDeadline().race(tab.evaluate(REVEAL_IMAGES));
    const deadline = newDeadline();
    await settle(tab, activity, deadline);
    while (activity.openCount > 0 && !deadline.isPast) await sleep(POLL_MS);
    const lacksFiles = activity.openCount > 0;
    const [width, height] = await deadline.race(tab.evaluate<[number, number]>(PAGE_SIZE));
    const clip = { x: 0, y: 0, width: Math.min(width, MAX_PIXELS.width), height: Math.min(height, MAX_PIXELS.height) };
    const png = await tab.screenshot({ fullPage: true, clip, animations: "disabled", timeout: CAPTURE_TIMEOUT_MS });
    if (clip.width < width || clip.height < height)
      return {
        png,
        note: `its screenshot is cut to ${formatNumber(clip.width)} by ${formatNumber(clip.height)} pixels`,
      };
    return { png, note: lacksFiles ? "its screenshot was taken at --timeout, while files were still loading" : null };
  } catch (error) {
    // After a crash of the browser, the caller renders the page again.
    if (tab.context().browser()?.isConnected() === false) throw error;
    return {
      png: null,
      note: `no screenshot could be taken (${messageOf(error).split("\n")[0] || "the page did not respond"})`,
    };
  }
}
