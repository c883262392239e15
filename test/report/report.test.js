import path from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { collectReport } from "../../src/report/collect.ts";
import { CrawlReader } from "../../src/store/reader.ts";
import { openTab, withBrowser } from "../support/browser.js";
import { crawled, sitewalk } from "../support/run.js";
import { hub, page, upTo } from "../support/server.js";

const HOSTILE = "</script><!--<script><img src=x onerror=alert(1)>";
const GUIDES = upTo(150).map((number) => `/guides/${number}`);
const SITE = {
  "/": page("Home", "/about", "/gone", ...GUIDES),
  "/about": `${page(HOSTILE.replaceAll("<", "&lt;"), "/team")}<img src=/logo.png>`,
  "/team": page("The team", "/", "http://127.0.0.2:9/"),
  ...Object.fromEntries(GUIDES.map((target) => [target, page(`Guide ${target}`)])),
};

async function openReport(options) {
  const { out } = await crawled(SITE);
  await sitewalk(["report", out]);
  const opened = await openTab(options);
  await opened.tab.goto(pathToFileURL(path.join(out, "report.html")).href);
  await opened.tab.locator(".canvas canvas").first().waitFor();
  return opened;
}

/** Cytoscape keeps itself on its container. */
const drawn = (tab) =>
  tab
    .locator(".canvas")
    .evaluate(({ _cyreg: { cy } }) =>
      cy.nodes().map((node) => ({ label: node.data("label"), classes: node.classes(), ...node.renderedPosition() })),
    );
const rowsOf = (tab) => tab.locator(".pages tbody td:first-child").allTextContents();

withBrowser("it works offline, a site's text stays text, and the table searches, filters and sorts", async () => {
  const { tab, mishaps } = await openReport();
  expect((await tab.locator(".figures dd").allTextContents()).slice(0, 2)).toEqual(["154", "1"]);
  expect(await tab.locator("#findings details[open]").textContent()).toMatch(/Broken links.*\/gone.*404/);
  await tab.getByRole("searchbox").fill("ONERROR");
  await expect.poll(() => tab.locator(".pages tbody td:nth-child(2)").allTextContents()).toEqual([HOSTILE]);
  await tab.getByRole("searchbox").fill("");
  await tab.getByRole("button", { name: "Depth" }).click();
  await expect.poll(async () => (await rowsOf(tab))[0]).toBe("/team");
  await tab.getByRole("combobox", { name: "Status" }).selectOption("404");
  await expect.poll(() => rowsOf(tab)).toEqual(["/gone"]);
  expect(mishaps).toEqual([]);
});

withBrowser("the map folds large folders, colours by status, and shows a page on a click", async () => {
  const { tab, mishaps } = await openReport();
  await expect.poll(async () => (await drawn(tab)).length).toBeGreaterThan(5);
  const nodes = await drawn(tab);
  expect([nodes.length < 110, nodes.find(({ label }) => label === "gone").classes]).toEqual([true, ["broken"]]);
  const { x, y } = nodes.find(({ label }) => label === "team");
  await tab.locator(".canvas").click({ position: { x, y } });
  await expect
    .poll(() => tab.locator("aside").textContent())
    .toMatch(/The team.*Click path 3\/ \/about \/team Links in 1\/about Links out 2.*external/);
  await tab.locator("aside").getByRole("button", { name: "/about" }).first().click();
  await expect.poll(() => tab.locator("aside").textContent()).toMatch(/Resources 1\/logo.png image/);
  expect(mishaps).toEqual([]);
});

withBrowser("it follows the system's theme, and the map works by keyboard", async () => {
  const { tab } = await openReport({ colorScheme: "dark" });
  const background = () => tab.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const dark = await background();
  await tab.getByRole("button", { name: "Light theme" }).press("Enter");
  await expect.poll(background).not.toBe(dark);
  for (const key of ["Tab", "ArrowDown", "ArrowLeft", "Enter"]) await tab.keyboard.press(key, { delay: 50 });
  await expect.poll(() => tab.locator("aside h3").textContent()).toBe("The team");
});

test("it says what it leaves out of a large site", async () => {
  const reader = CrawlReader.open((await crawled(hub(30), { limit: 25 })).out);
  const { pages, totals, omissions } = collectReport(reader, [], {}, { pages: 10, links: 5 });
  reader.close();
  expect([pages.length, totals.fetched]).toEqual([10, 25]);
  expect(omissions).toEqual(
    [/6 URLs had not been fetched/, /the 10 URLs nearest the seeds, of 25/, /only for the 1 URLs/].map((text) =>
      expect.stringMatching(text),
    ),
  );
});
