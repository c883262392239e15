import fs from "node:fs";
import { expect } from "vitest";
import { withBrowser } from "../support/browser.js";
import { collect, crawled, prose, scratch } from "../support/run.js";
import { anchors, moved, page, served, upTo } from "../support/server.js";
import { ALWAYS, app, show } from "./pages.js";

const TEXT = prose(1);
const markdownOf = async (stored) => (await collect(stored.markdown())).join("");

withBrowser(
  "a router that strips the server's slash makes no loop, and relative links follow the new address",
  async () => {
    const { record, site, stored } = await crawled(
      {
        "/": page("Home", "/docs/guide"),
        "/docs/guide": moved("/docs/guide/"),
        "/docs/guide/": app(`history.replaceState(null, "", "/docs/guide"); ${show(TEXT + anchors("next"))}`),
      },
      ALWAYS,
    );
    expect(record("/docs/guide/")).toMatchObject({ state: "done", redirectTo: null });
    expect([site.hits("/docs/next"), site.hits("/docs/guide/next")]).toEqual([1, 0]);
    expect(await markdownOf(stored)).toContain(TEXT);
  },
);

withBrowser("a page may store a flag and reload, but not for ever", async () => {
  const once = (storage) =>
    app(
      `if (${storage}.seen) { document.title = "Reached"; ${show(TEXT)} } else { ${storage}.seen = 1; location.reload() }`,
    );
  const { record, site } = await crawled(
    {
      "/": page("Home", "/local", "/session", "/endless"),
      "/local": once("localStorage"),
      "/session": once("sessionStorage"),
      "/endless": app(`${show(TEXT)} location.reload()`),
    },
    ALWAYS,
  );
  expect([record("/local").title, record("/session").title]).toEqual(["Reached", "Reached"]);
  expect([record("/endless").rule, site.hits("/endless")]).toEqual(["it kept reloading itself", 3]);
});

withBrowser.each([
  ["an attachment", "/get", served("text/html", "x", { "content-disposition": "attachment" })],
  ["a file behind a redirect", "/get", moved("/files/setup.zip")],
  ["a 204", "/get", { status: 204 }],
  ["another program", "mailto:a@shop.example", undefined],
])("a script that goes to %s leaves the page as it is", async (_name, target, answer) => {
  const home = app(`${show(TEXT)} setTimeout(() => (location.href = "${target}"), 100)`);
  const files = { "/files/setup.zip": served("application/zip", "PK") };
  const { record, stored } = await crawled({ "/": home, "/get": answer, ...files }, ALWAYS);
  expect(record("/")).toMatchObject({ state: "done", redirectTo: null, rule: null });
  expect(await markdownOf(stored)).toContain(TEXT);
});

withBrowser.each(["auto", "always"])("with %s, a 404 is a page only if the app draws one", async (render) => {
  const views = { "/": anchors("/one", "/gone", "/plain"), "/one": TEXT + anchors("/two"), "/two": prose(2) };
  const shell = app(`root.innerHTML = ${JSON.stringify(views)}[location.pathname] ?? "<h1>Page not found</h1>"`);
  const { record, stored, site } = await crawled(
    ({ target }) => ({ status: target === "/" ? 200 : 404, body: target === "/plain" ? prose(3) : shell }),
    { render },
  );
  expect(record("/two")).toMatchObject({ state: "done", status: 404, rendered: true });
  expect(await markdownOf(stored)).toContain(prose(2));
  const broken = (await stored.check()).filter(({ kind }) => kind === "broken-link").map(({ url }) => url);
  expect(broken).toEqual([site.url("/gone"), site.url("/plain")]);
});

withBrowser(
  "a route's parameter is a place in the page if it names a heading, and files are named after routes",
  async () => {
    const headings = upTo(3).map((n) => `<h2 id=part${n}><a href="#/guide?id=part${n}">Part ${n}</a></h2>${prose(n)}`);
    const views = {
      "": prose(4) + anchors("#/guide", "#/item?sku=1", "#/item?sku=2"),
      "#/guide": headings.join(""),
      "#/item?sku=1": prose(5),
      "#/item?sku=2": prose(6),
    };
    const { records, site, stored } = await crawled(
      { "/": app(`root.innerHTML = ${JSON.stringify(views)}[location.hash]`) },
      { render: "auto" },
    );
    expect(records.map(({ url }) => url)).toEqual(Object.keys(views).map((route) => site.url(`/${route}`)));
    const folder = scratch();
    await stored.splitMarkdown(folder);
    expect(fs.readdirSync(folder)).toEqual(
      expect.arrayContaining(["index.md", "guide.md", expect.stringMatching(/^item-/)]),
    );
  },
);
