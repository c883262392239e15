import { describe, expect } from "vitest";
import { withBrowser } from "../support/browser.js";
import { collect, crawled, prose, scratch, sitewalk } from "../support/run.js";
import { anchors, page, serve, upTo } from "../support/server.js";
import { ALWAYS, app, json, show } from "./pages.js";

const TEXT = prose(1);
const markdownOf = async (stored) => (await collect(stored.markdown())).join("");

describe("--scroll moves a screen at a time", () => {
  const SCROLL = { ...ALWAYS, scroll: true, depth: 0 };
  const rowsOf = (records) => records.filter(({ url }) => url.includes("/row")).length;

  withBrowser.each([
    ["the window", "", "scrollY", "window"],
    ["an element", "height:300px;overflow:auto", "box.scrollTop", "box"],
  ])("through a list in %s that draws only the rows in view", async (_name, style, top, scroller) => {
    const home = `<!doctype html><div id=box style="${style}"><div id=list style="position:relative;height:4000px"></div></div><script>
      const row = (n) => '<p style="position:absolute;top:' + n * 100 + 'px"><a href="/row' + n + '">Row ' + n + '.</a></p>';
      const draw = () => (list.innerHTML = [...Array(40).keys()].slice(Math.floor(${top} / 100)).slice(0, 9).map(row).join(""));
      ${scroller}.onscroll = draw; draw()</script>`;
    const { records, stored } = await crawled({ "/": home }, SCROLL);
    expect(rowsOf(records)).toBe(40);
    expect((await markdownOf(stored)).match(/Row \d+/g)).toEqual(upTo(40).map((n) => `Row ${n}`));
  });

  withBrowser("past sections that load as they come into view", async () => {
    const sections = upTo(5).map((n) => `<section id=row${n} style=height:1500px></section>`);
    const home = `<!doctype html>${TEXT}${sections.join("")}<script>
      const load = ({ target, isIntersecting }) => isIntersecting && fetch("/api").then(() => (target.innerHTML = '<a href=/' + target.id + '>x</a>'));
      const observer = new IntersectionObserver((entries) => entries.forEach(load));
      for (const section of document.querySelectorAll("section")) observer.observe(section)</script>`;
    expect(rowsOf((await crawled({ "/": home, "/api": { ...json(1), wait: 100 } }, SCROLL)).records)).toBe(5);
  });
});

withBrowser("a page that is still a shell gets more time", async () => {
  const frame = show(`<nav>${anchors("/")}</nav><main></main>`);
  const home = app(`${frame} setTimeout(() => (document.querySelector("main").textContent = "${TEXT}"), 4000)`);
  const { record, stored } = await crawled({ "/": home }, { render: "auto" });
  expect(record("/").rule).toBe(null);
  expect(await markdownOf(stored)).toContain(TEXT);
});

describe("a page whose data fails", () => {
  const drawn = app(`fetch("/api").then((r) => r.json()).then((text) => (root.textContent = text))`);
  const siteWith = (api) => serve({ "/": `${page("Home", "/app")}${prose(2)}`, "/app": drawn, "/api": api });
  const OPTIONS = { render: "auto", retries: 0 };

  withBrowser("says so in its record, the summary and check; and --retry-failed renders it again", async () => {
    const [site, out] = [await siteWith(undefined), scratch()];
    const { stderr } = await sitewalk([site.origin, "-o", out, "--delay", 0, "--render", "auto"]);
    expect(stderr).toContain("1 rendered page stayed empty or lacked data");
    const { record, stored } = await crawled(site, { ...OPTIONS, out });
    expect(record("/app").rule).toBe(
      `it was still empty after rendering; ${site.url("/api")} could not be loaded: the server answered 404`,
    );
    expect(await stored.check()).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ kind: "broken-resource", url: site.url("/api"), pages: [site.url("/app")] }),
        expect.objectContaining({ kind: "incomplete-page", url: site.url("/app") }),
      ]),
    );
    site.routes["/api"] = json(TEXT);
    const again = await crawled(site, { ...OPTIONS, out, retryFailed: true });
    expect([again.record("/app").rule, again.summary.incomplete]).toEqual([null, 0]);
  });

  withBrowser("is no change, neither when the data goes nor when it comes back", async () => {
    const [site, out] = [await siteWith({ status: 500 }), scratch()];
    const changesWith = async (api) => {
      site.routes["/api"] = api;
      const { stored } = await crawled(site, { ...OPTIONS, out, refresh: true });
      const warnings = [];
      const { added, changed, removed } = await stored.diff({ onWarning: (text) => warnings.push(text) });
      return [added.length + changed.length + removed.length, warnings.join().includes("could not be compared")];
    };
    await crawled(site, { ...OPTIONS, out });
    expect(await changesWith(json(TEXT))).toEqual([0, true]);
    expect(await changesWith({ status: 500 })).toEqual([0, true]);
    expect(await changesWith(json(TEXT))).toEqual([0, false]);
    expect(await changesWith(json(prose(3)))).toEqual([1, false]);
  });
});
