import fs from "node:fs";
import { rolldown } from "rolldown";
import { describe, expect, test } from "vitest";
import { isShell } from "../../src/parse/shell.ts";
import { withBrowser } from "../support/browser.js";
import { collect, crawled, prose, scratch, sitewalk, start, until } from "../support/run.js";
import { anchors, hub, moved, page, serve, served, watchGaps } from "../support/server.js";
import { ALWAYS, app, json, show } from "./pages.js";

test.each([
  [app("go()"), true],
  [
    `<nav>${prose(1, 200)}</nav><div id=app>Loading</div><p>${prose(1, 20)}<noscript>${prose(1, 200)}</noscript><script src=a></script>`,
    true,
  ],
  [`<p>${prose(1, 20)}<script src=analytics></script>`, false],
  [`<div id=root></div>${prose(1, 200)}<script src=a></script>`, false],
  ['<div id=root></div><script type="application/ld+json">{}</script>', false],
  [`<div id=app></div><div class=cookie-bar><p>${prose(1, 200)}</p></div><script src=a></script>`, true],
  [`<h1>{{ shop.name }}</h1><p>{{ item.title }} ${prose(1, 20)}<script src=a></script>`, true],
  [`<div v-for="x in y">{{ x }}</div>${prose(1, 200)}<script src=a></script>`, true],
  [`${prose(1, 20)}<pre>{{ first }} {{ second }} {{ third }}</pre><script src=a></script>`, false],
])("%s is a shell: %s", (html, expected) => expect(isShell(Buffer.from(html))).toBe(expected));

test("with no browser, the message says how to get one; and options that need one say so", async () => {
  const run = (...words) => sitewalk(["http://127.0.0.1:9/", "-o", scratch(), ...words]);
  expect(await run("--render", "auto", "--browser-path", "/no/browser")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("npx playwright-core install chromium"),
  });
  expect(await run("--scroll")).toMatchObject({ code: 2, stderr: expect.stringContaining("--render") });
});

withBrowser("a bundled app is found by a plain crawl, and read whole by the next", async () => {
  const { output } = await (await rolldown({ input: "test/render/apps/preact/main.js" })).generate({ minify: true });
  const files = Object.fromEntries(
    output.map(({ fileName, code }) => [`/${fileName}`, served("text/javascript", code)]),
  );
  const books = [1, 2, 3].map((id) => ({ id, title: `Book ${id}`, price: `$${id}.50` }));
  const site = await serve(({ target }) => {
    if (target.startsWith("/api")) return { ...json(books[target.split("/")[3] - 1] ?? books), wait: 150 };
    return (
      files[target] ??
      '<!doctype html><title>Shop</title><div id=app></div><script type=module src="/main.js"></script>'
    );
  });
  const out = scratch();
  expect((await sitewalk([site.origin, "-o", out])).stderr).toContain("--render auto");
  const { record, stored, summary } = await crawled(site, { out, render: "auto" });
  expect([summary.shells, record("/books/2"), record("/old")]).toMatchObject([
    0,
    { title: "Book 2", rendered: true },
    { state: "done", redirectTo: null, duplicateOf: site.url("/about") },
  ]);
  const prices = await collect(
    stored.scrape({ match: "/books/", fields: { price: { select: ".price", type: "number" } } }),
  );
  expect(prices.map(({ price }) => price)).toEqual([1.5, 2.5, 3.5]);
  expect([(await stored.search("sell books"))[0].url, site.hits("/books/1"), site.hits("/main.js")]).toEqual([
    site.url("/about"),
    1,
    1,
  ]);
});

describe("a page is ready when its content has settled", () => {
  const LINK = show(anchors("/made"));
  const more = (trigger) =>
    `let n = 0; const more = () => n < 3 && (root.innerHTML += '<p style="height:2000px"><a href="/' + (++n < 3 ? n : "made") + '">x</a>'); more(); ${trigger}`;

  withBrowser.each([
    ["after a timer", app(`${show(prose(1))} setTimeout(() => { ${LINK} }, 900)`), {}],
    ["after a slow POST", app(`fetch("/echo", { method: "POST", body: "x" }).then(() => { ${LINK} })`), {}],
    [
      "amid a clock, a poll and a request that never ends",
      app(
        `${LINK} fetch("/never"); setInterval(() => { fetch("/ping?" + Date.now()); document.title = Date.now() }, 30)`,
      ),
      {},
    ],
    ["once --wait-for matches", app(`${show(prose(1))} setInterval(() => { ${LINK} }, 1500)`), { waitFor: "a" }],
    ["after scrolling", app(more("onscroll = () => setTimeout(more, 50)")), { scroll: true }],
    [
      "after clicking",
      `<button onclick="fetch('/echo').then(more)">More</button>${app(more(""))}`,
      { click: "button" },
    ],
    [
      "in a shadow root",
      app(
        `root.attachShadow({ mode: "open" }).innerHTML = '<p></p>'; root.shadowRoot.firstChild.attachShadow({ mode: "open" }).innerHTML = '${anchors("/made")}'`,
      ),
      {},
    ],
    ["in a frame", `<iframe srcdoc='${anchors("/made")}'></iframe>`, {}],
    ["despite dialogs and pop-ups", app(`alert(1); confirm(2); open("/popup"); onbeforeunload = () => 1; ${LINK}`), {}],
  ])("%s", async (_name, home, options) => {
    const { site, record } = await crawled(
      { "/": home, "/echo": { ...json(1), wait: 400 }, "/never": () => null },
      { ...ALWAYS, ...options },
    );
    expect([site.hits("/made"), site.hits("/popup"), record("/").rule]).toEqual([1, 0, null]);
  });

  withBrowser("or at a cap, which its record names", async () => {
    const endless = app(`const more = () => ${show("<p style=height:2000px>x")} more(); onscroll = more`);
    expect((await crawled({ "/": endless }, { ...ALWAYS, scroll: true, maxSteps: 2 })).record("/").rule).toMatch(
      /--max-steps 2/,
    );
    expect((await crawled({ "/": endless }, { ...ALWAYS, waitFor: "h1", timeout: 2 })).record("/").rule).toMatch(
      /--wait-for h1 never matched/,
    );
  });
});

withBrowser("routes are pages, and scripts' redirects are redirects", async () => {
  const routes = {
    "/": app(`document.title = "At " + location.hash; ${show(anchors("#/a", "#!b", "#/", "#top", "/leave", "/gate"))}`),
    "/leave": app('location.replace("/there")'),
    "/gate": ({ headers }) =>
      headers.cookie === "in=1" ? page("Inside") : app('document.cookie = "in=1; path=/gate"; location.reload()'),
  };
  const { records, site, stored } = await crawled(routes, { render: "auto", retries: 0 });
  expect(
    records.map(({ url, title, redirectTo }) => [url, redirectTo ?? title].join(" ").replaceAll(site.origin, "")),
  ).toEqual([...["/ At", "/#/a At #/a", "/#!b At #!b", "/leave /there", "/gate Inside", "/there "]]);
  expect((await stored.explain("/#/a")).title).toBe("At #/a");
});

withBrowser("the crawl's rules hold for what a page asks for", async () => {
  const other = await serve(
    { "/lib.js": served("text/javascript", 'document.title = "Lib"'), "/data": json("secret") },
    { address: "127.0.0.2" },
  );
  const script = `fetch("/no"); fetch("/hop"); fetch("/skip"); fetch("/api"); fetch("${other.url("/data")}").then(() => { document.title = "Read" }); new WebSocket("ws://127.0.0.2:${other.port}/socket");`;
  const routes = {
    "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /no"),
    "/": {
      headers: { "set-cookie": "a=1; HttpOnly" },
      body: `<img src=/i.png><video src=/v.mp4></video><iframe src="${other.url("/frame")}"></iframe><script src="${other.url("/lib.js")}"></script><script>${script}</script>`,
    },
    "/hop": moved("/no/2"),
  };
  const shortGapsAt = watchGaps(200);
  const { site, record } = await crawled(routes, { ...ALWAYS, delay: 0.2, header: "X-Key: 1", exclude: "/skip" });
  expect([site.targets().sort(), other.targets().sort(), record("/").title, record("/i.png").reason]).toEqual([
    ["/", "/api", "/hop"],
    ["/data", "/lib.js"],
    "Lib",
    "resource",
  ]);
  expect(site.log.find(({ target }) => target === "/api").headers).toMatchObject({
    "x-key": "1",
    cookie: "a=1",
    "user-agent": expect.stringMatching(/^sitewalk/),
  });
  expect([shortGapsAt(site), other.log.filter(({ headers }) => headers["x-key"])]).toEqual([[], []]);

  other.log.length = 0;
  await crawled(routes, { ...ALWAYS, blockOtherHosts: true });
  expect(other.log).toEqual([]);
});

withBrowser("a page that spins for ever costs only itself", async () => {
  const { record, summary } = await crawled(
    { ...hub(5), "/1": app("for (;;);") },
    { ...ALWAYS, timeout: 4, concurrency: 2 },
  );
  expect([record("/1").reason, summary.counts.done]).toEqual(["timeout", 5]);
});

describe.skipIf(process.platform !== "linux")("the browser's processes", () => {
  const readOr = (file) => (fs.existsSync(file) ? fs.readFileSync(file, "utf8") : "");
  const descendantsOf = (pid) =>
    readOr(`/proc/${pid}/task/${pid}/children`)
      .split(" ")
      .filter(Boolean)
      .flatMap((child) => [Number(child), ...descendantsOf(child)]);
  const isAlive = (pid) => /^State:\s+[^Z\s]/m.test(readOr(`/proc/${pid}/status`));

  async function startRendering() {
    const site = await serve({ ...hub(4), "/1": app('fetch("/seen")'), "/seen": { wait: 500 } });
    const run = start([site.origin, "-o", scratch(), "--delay", 0, "--retries", 0, "--render", "always", "--json"]);
    await until(() => site.hits("/seen") > 0);
    return [run, descendantsOf(run.child.pid)];
  }

  withBrowser("may crash without a page being lost", async () => {
    const [run, [browser]] = await startRendering();
    process.kill(browser, "SIGKILL");
    expect(JSON.parse((await run).stdout).counts).toMatchObject({ done: 5, failed: 0 });
  });

  withBrowser("do not outlive a crawl that is killed", async () => {
    const [run, processes] = await startRendering();
    expect(processes.filter(isAlive)).not.toEqual([]);
    run.child.kill("SIGKILL");
    await until(() => !processes.some(isAlive));
  });
});
