// The onPage hook, and screenshots.
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { crawl } from "../../src/index.ts";
import { openTab, withBrowser } from "../support/browser.js";
import { collect, crawled } from "../support/run.js";
import { hub, page, serve, served } from "../support/server.js";
import { ALWAYS, json } from "./pages.js";

withBrowser(
  "onPage acts before the page is read, under the crawl's rules, and one that throws fails only its page",
  async () => {
    const onclick =
      "fetch('/no').catch(() => {}); fetch('/api').then((r) => r.json()).then((text) => { out.innerHTML = text })";
    const routes = {
      "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /no"),
      "/": `${page("Gate", "/bad", "/form")}<button onclick="${onclick}">Accept</button><p id=out></p>`,
      "/api": { ...json("Welcome <a href=/behind>in</a>"), wait: 300 },
      "/form": "<title>Form</title><form action=/found><input name=q value=tea><button>Go</button></form>",
      "/bad": page("Bad"),
      "/behind": "<button>Behind</button>",
      "/found?q=tea": "<button>Found</button>",
    };
    const onPage = (tab) => (tab.url().endsWith("/bad") ? tab.click("h9", { timeout: 50 }) : tab.click("button"));
    const { site, stored, record } = await crawled(routes, { ...ALWAYS, onPage });
    expect((await stored.page("/")).html).toContain("Welcome");
    expect([site.hits("/no"), record("/behind").state, record("/found?q=tea").state]).toEqual([0, "done", "done"]);
    expect(record("/form")).toMatchObject({ title: "Form", redirectTo: null });
    expect(record("/bad")).toMatchObject({
      reason: "hook",
      rule: expect.stringMatching(/^the onPage hook failed: page.click: Timeout 50ms[ -~]*h9[ -~]*$/),
    });
  },
);

withBrowser("a screenshot shows the whole page with its real images, and a refresh replaces it", async () => {
  const square = (colour) =>
    served(
      "image/svg+xml",
      `<svg xmlns="http://www.w3.org/2000/svg" width="99" height="99"><rect width="99" height="99" fill="${colour}"/></svg>`,
    );
  const late = "new IntersectionObserver(([seen]) => { if (seen.isIntersecting) end.src = '/blue.svg' }).observe(end)";
  const style =
    "@font-face { font-family: a; src: url(/a.woff2) } body { margin: 0; font-family: a } img { display: block; height: 99px }";
  const home = (top) =>
    `<!doctype html><style>${style}</style><img src=/${top}.svg><div style="height: 5000px">Tea <img src=/gone.png></div><img id=end><script>${late}</script>`;
  const routes = {
    "/": home("red"),
    "/red.svg": square("red"),
    "/lime.svg": square("lime"),
    "/blue.svg": { ...square("blue"), wait: 200 },
  };
  const { site, out, stored, record } = await crawled(routes, { ...ALWAYS, screenshots: true });
  const { screenshotPath, rule } = record("/");
  const { tab } = await openTab();
  const seen = await tab.evaluate(
    async (base64) => {
      const image = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))]));
      const canvas = new OffscreenCanvas(image.width, image.height).getContext("2d");
      canvas.drawImage(image, 0, 0);
      return [image.height, ...[9, image.height - 9].map((y) => canvas.getImageData(9, y, 1, 1).data.join())];
    },
    fs.readFileSync(path.join(out, screenshotPath), "base64"),
  );
  expect([seen, site.hits("/a.woff2"), rule]).toEqual([[5198, "255,0,0,255", "0,0,255,255"], 1, null]);
  expect((await collect(stored.export({ format: "csv" }))).join("")).toContain(`,screenshotPath\n`);
  site.routes["/"] = home("lime");
  const second = (await crawled(site, { out, refresh: true })).record("/").screenshotPath;
  expect([second === screenshotPath, fs.readdirSync(`${out}/screenshots`)]).toEqual([false, [path.basename(second)]]);
});

withBrowser("a screenshot of a huge page is cut, and its record says so", async () => {
  const { record } = await crawled(
    { "/": '<div style="height: 900000px">Tea</div>' },
    { ...ALWAYS, screenshots: true, bodies: "none" },
  );
  expect(record("/")).toMatchObject({
    rule: "its screenshot is cut to 1,280 by 20,000 pixels",
    screenshotPath: expect.any(String),
  });
});

test.each([
  [{ onPage() {} }, "The onPage hook needs a browser"],
  [{ screenshots: true }, "--screenshots needs a browser"],
  [{ ...ALWAYS, screenshots: true }, 'Name a folder for the crawl with "out"'],
])("%j is refused", async (options, message) => {
  await expect(collect(crawl((await serve(hub(0))).origin, options))).rejects.toThrow(message);
});
