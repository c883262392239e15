// Apps built with real frameworks: each stored page is compared with what plain Chromium shows on the same server.
import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import { rolldown } from "rolldown";
import { expect, onTestFinished } from "vitest";
import { openTab, withBrowser } from "../support/browser.js";
import { collect, crawled, prose } from "../support/run.js";
import { serve, served, upTo } from "../support/server.js";
import { json, script } from "./pages.js";

const BOOKS = upTo(4).map((id) => ({ id, title: `Book ${id}`, text: prose(id) }));
const BOOK_PATHS = ["/about", "/old", ...BOOKS.map(({ id }) => `/books/${id}`)];
const TOPICS = upTo(6).map((number) => `topic${number}`);

/** `status` is what the host answers for a route that is no file. */
async function bookShop(entry, { status = 200, routes = "history" } = {}) {
  const transform = { define: { "process.env.NODE_ENV": '"production"' } };
  const build = await rolldown({ input: { main: `test/render/apps/${entry}.js` }, transform, logLevel: "silent" });
  const { output } = await build.generate({ minify: true });
  const files = Object.fromEntries(output.map(({ fileName, code }) => [`/${fileName}`, script(code)]));
  const body = `<!doctype html><meta charset=utf-8><div id=app data-routes=${routes}></div><script type=module src=/main.js></script>`;
  return serve(({ target }) => {
    if (target.startsWith("/api")) return { ...json(BOOKS[target.split("/")[3]] ?? BOOKS), wait: 80 };
    return files[target] ?? { status: target === "/" ? 200 : status, body };
  });
}

function docsifySite() {
  const sections = (seed) => upTo(3).map((part) => `## Part ${part}\n\n${prose(10 * seed + part)}`);
  const markdown = (...blocks) => served("text/markdown", blocks.join("\n\n"));
  return serve({
    "/": `<!doctype html><meta charset=utf-8><div id=app></div><script>$docsify = { loadSidebar: true, subMaxLevel: 2 }</script><script src=/docsify.js></script>`,
    "/docsify.js": script(fs.readFileSync("node_modules/docsify/lib/docsify.min.js")),
    "/_sidebar.md": markdown(TOPICS.map((topic) => `- [${topic}](guide/${topic}.md)`).join("\n")),
    "/README.md": markdown("# Home", "See [a part](guide/topic1.md#part-2).", ...sections(9)),
    ...Object.fromEntries(
      TOPICS.map((topic, seed) => [`/guide/${topic}.md`, markdown(`# ${topic}`, ...sections(seed))]),
    ),
  });
}

const SITES = {
  docsify: [docsifySite, TOPICS.map((topic) => `/#/guide/${topic}`)],
  React: [() => bookShop("react"), [...BOOK_PATHS, "/missing"]],
  "React on a static host": [() => bookShop("react", { status: 404 }), BOOK_PATHS],
  Vue: [() => bookShop("vue"), [...BOOK_PATHS, "/missing"]],
  "Vue with hash routes": [
    () => bookShop("vue", { routes: "hash" }),
    [...BOOK_PATHS, "/missing"].map((path) => `/#${path}`),
  ],
};

/** Runs in the browser, on its own page or on stored HTML. */
function textAndLinks(stored) {
  const { body } = stored ? new DOMParser().parseFromString(stored.html, "text/html") : document;
  const links = [...body.querySelectorAll("a[href]")].map((link) => link.getAttribute("href"));
  return { text: body.textContent.replace(/\s+/g, " ").trim(), links };
}

async function compare([makeSite, paths], whileCrawling = () => () => {}) {
  const site = await makeSite();
  const stop = whileCrawling();
  const { records, stored } = await crawled(site, { render: "auto", blockOtherHosts: true });
  stop();
  const pages = records.filter(({ state }) => state === "done").map(({ url }) => url);
  expect(pages.toSorted()).toEqual(["/", ...paths].map(site.url).toSorted());
  const { tab } = await openTab({ offline: false });
  await tab.route(
    (url) => url.origin !== site.origin,
    (route) => route.abort(),
  );
  for (const url of pages) {
    await tab.goto("about:blank");
    const got = await tab.evaluate(textAndLinks, { html: (await stored.page(url)).html });
    await tab.goto(url, { waitUntil: "networkidle" });
    await expect.poll(() => tab.evaluate(textAndLinks), { message: url }).toEqual(got);
  }
  return stored;
}

withBrowser.each(Object.keys(SITES))("%s is stored as Chromium shows it", async (name) => {
  const stored = await compare(SITES[name]);
  expect((await stored.status()).incomplete).toBe(0);
  // A route that the router sends on to another shows that one's text, which is given once.
  const markdown = (await collect(stored.markdown())).join("");
  expect(markdown.split(name === "docsify" ? prose(11) : "We sell books").length - 1).toBe(1);
});

withBrowser("and so is docsify on a busy machine", async () => {
  await compare(SITES.docsify, () => {
    const spin = "for (const end = Date.now() + 180_000; Date.now() < end; );";
    const spinners = upTo(2 * os.availableParallelism()).map(() => spawn(process.execPath, ["-e", spin]));
    const stop = () => spinners.map((spinner) => spinner.kill("SIGKILL"));
    onTestFinished(stop);
    return stop;
  });
});
