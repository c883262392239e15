// What a program can do with each page in the loop over crawl().
import { spawn } from "node:child_process";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { crawl, openCrawl } from "../../src/index.ts";
import { collect, crawled, finishing, opened, scratch, scratchFile, sitewalk } from "../support/run.js";
import { hub, moved, page, serve, served } from "../support/server.js";

const SHOP = `<title>Oars</title><base href=/shop/><main><h1>Oars</h1>
  <div class=row><a HREF="ash?a=1&amp;b=2">Ash <b>oar</b></a><span class=price>$1,020.50</span></div>
  <div class=row><a href=elm>Elm oar</a></div><script type=application/json>{"a": 1}</script></main>`;
const pathOf = ({ url }) => new URL(url).pathname;

async function pagesOf(routes, options = {}) {
  const site = await serve(routes);
  return { site, pages: await collect(crawl(site.origin, { delay: 0, depth: 0, ...options })) };
}

/** Runs a loop that calls `handle` for each page, and gives the paths that were yielded. */
async function loop(site, options, handle) {
  const paths = [];
  for await (const each of crawl(site.origin, { delay: 0, depth: 0, ...options })) {
    paths.push(pathOf(each));
    if ((await handle(each)) === "break") break;
  }
  return paths;
}

test("a page can be queried, converted and scraped", async () => {
  const { site, pages } = await pagesOf({ "/": served("text/html", SHOP, { "X-Stock": ["1", "2"] }) });
  const [{ select, selectAll, markdown, scrape, headers }] = pages;
  const [ash, elm] = selectAll(".row");
  expect([ash.select("a").text, ash.select("a").html, ash.select("a").attr("HREF")]).toEqual([
    "Ash oar",
    "Ash <b>oar</b>",
    "ash?a=1&b=2",
  ]);
  expect([elm.select(".price"), elm.attr("id"), elm.attr("constructor"), select("table")]).toEqual([
    null,
    null,
    null,
    null,
  ]);
  expect([select("title").text, select("script").text, headers["x-stock"]]).toEqual(["Oars", '{"a": 1}', "1, 2"]);
  expect(markdown({ remove: ".price" })).toBe(
    `# Oars\n\n[Ash **oar**](${site.url("/shop/ash?a=1&b=2")})\n\n[Elm oar](${site.url("/shop/elm")})\n`,
  );
  expect(scrape({ each: ".row", fields: { price: { select: ".price", type: "number" } } })).toEqual([
    { url: site.url(), price: 1020.5 },
    { url: site.url(), price: null },
  ]);
  expect([scrape({ match: "/other", fields: { name: "h1" } }), selectAll(".price").length]).toEqual([[], 1]);
  expect(() => select("a >")).toThrow('"a >" is not a CSS selector');
  expect(() => pages[0].enqueue([1])).toThrow("must be a URL or a path");
});

test("its JSON is its record with the HTML and the links, and a URL without HTML has no content", async () => {
  const out = scratch();
  const { pages } = await pagesOf({ "/": moved("/a"), "/a": page("A", "/b") }, { out });
  const stored = await opened(out);
  expect(pages.map((each) => JSON.stringify(each))).toEqual([
    JSON.stringify(await stored.page("/")),
    JSON.stringify(await stored.page("/a")),
  ]);
  expect(pages[1]).not.toHaveProperty("screenshotPath");
  const [redirect] = pages;
  expect([
    redirect.select("*"),
    redirect.markdown(),
    redirect.scrape({ fields: { a: "h1" } }),
    redirect.headers.location,
  ]).toEqual([null, "", [], "/a"]);
});

test("a page that a refresh finds unchanged has its content and headers", async () => {
  const [site, out] = [
    await serve({
      "/": ({ nth }) => (nth === 1 ? served("text/html", SHOP, { etag: '"1"', "x-a": "b" }) : { status: 304 }),
    }),
    scratch(),
  ];
  await loop(site, { out }, () => {});
  const [again] = await collect(crawl(site.origin, { out, refresh: true }));
  expect([site.log.at(-1).status, again.select("h1").text, again.headers["x-a"]]).toEqual([304, "Oars", "b"]);
});

describe("enqueue", () => {
  const chain = () => ({
    "/": page("Home", "/linked"),
    "/a": moved("/b"),
    "/b": page("B", "/linked"),
    "/c": page("C"),
  });
  const NEXT = { "/": "a", "/b": "c" };
  const follow = (each) => each.enqueue(NEXT[pathOf(each)]);

  test("follows only what it is given, however slow the loop is", async () => {
    const site = await serve(chain());
    const paths = await loop(site, {}, async (each) => {
      await sleep(100);
      follow(each);
    });
    expect([paths, site.hits("/linked")]).toEqual([["/", "/a", "/b", "/c"], 0]);
  });

  test("resolves against <base>, and keeps to the scope, robots.txt and the limit", async () => {
    const routes = {
      "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /no"),
      "/": SHOP,
      "/shop/a": page("A"),
    };
    const [site, out] = [await serve(routes), scratch()];
    const urls = ["/no", "a#top", "a", null, "mailto:a@b.test", new URL("http://127.0.0.2:1/"), "b"];
    await loop(site, { out, limit: 2, concurrency: 1 }, (each) => pathOf(each) === "/" && each.enqueue(new Set(urls)));
    const records = await collect((await opened(out)).records({ all: true }));
    expect(
      records
        .filter(({ reason }) => reason !== "too-deep")
        .map((record) => [pathOf(record), record.reason ?? record.state]),
    ).toEqual([
      ["/", "done"],
      ["/no", "robots"],
      ["/shop/a", "done"],
      ["/", "out-of-scope"],
      ["/shop/b", "pending"],
    ]);
  });

  test("reaches the same pages in a refresh, which then shows no change", async () => {
    const [site, out] = [await serve(chain()), scratch()];
    await loop(site, { out }, follow);
    expect(await loop(site, { out, refresh: true }, follow)).toEqual(["/", "/a", "/b", "/c"]);
    expect(await (await opened(out)).diff({ allPages: true })).toEqual({ added: [], changed: [], removed: [] });
  });

  test.each([
    ["while it handles a page yields that page again", "/b", "await sleep(300); kill();", ["/b", "/c"]],
    [
      "just after it asks for the next page keeps the URLs",
      "/b",
      "page.enqueue('c'); void pages.next(); setImmediate(kill);",
      ["/c"],
    ],
  ])("kill -9 %s", async (_name, at, lastStep, expected) => {
    const [site, out] = [
      await serve({ ...chain(), "/c": ({ nth }) => ({ body: page("C"), wait: 200 * nth }) }),
      scratch(),
    ];
    const program = `import { setTimeout as sleep } from "node:timers/promises";
      import { crawl } from ${JSON.stringify(path.resolve("dist/lib/index.js"))};
      const kill = () => process.kill(process.pid, "SIGKILL");
      const pages = crawl("${site.origin}", { out: ${JSON.stringify(out)}, delay: 0, depth: 0 });
      for await (const page of pages) {
        if (page.url.endsWith("${at}")) { ${lastStep} await sleep(60_000); }
        else if (page.url.endsWith("/")) page.enqueue("a");
      }`;
    expect(await finishing(spawn(process.execPath, [scratchFile("loop.mjs", program)]))).toMatchObject({
      code: null,
      stderr: "",
    });
    expect(await loop(site, { out }, follow)).toEqual(expected);
  });

  test("a page on which the loop throws is yielded again, if the program uses the pages' methods", async () => {
    const [site, out] = [await serve(chain()), scratch()];
    await expect(loop(site, { out }, (each) => each.enqueue(each.select("a.next").attr("href")))).rejects.toThrow(
      TypeError,
    );
    await expect(loop(site, { out }, () => Promise.reject(new Error("Before any method")))).rejects.toThrow(
      "Before any",
    );
    expect(await loop(site, { out }, follow)).toEqual(["/", "/a", "/b", "/c"]);
  });

  test("a program that uses none of them never gets a page again after a break", async () => {
    const [site, out] = [await serve(hub(1)), scratch()];
    await loop(site, { out, depth: 1 }, () => "break");
    expect(await loop(site, { out, depth: 1 }, () => {})).toEqual(["/0"]);
  });

  test("its URLs are not reported as removed if their page fails, or if the command does the refresh", async () => {
    const [site, out] = [await serve(chain()), scratch()];
    const removed = async () => (await (await opened(out)).diff({ allPages: true })).removed;
    await loop(site, { out }, follow);
    await sitewalk([out, "--refresh"]);
    expect([site.hits("/c"), await removed()]).toEqual([2, []]);
    site.routes["/b"] = { status: 500 };
    await loop(site, { out, refresh: true, retries: 0 }, (each) => each.state === "done" && follow(each));
    expect([site.hits("/c"), await removed()]).toEqual([3, []]);
    site.routes = chain();
    await loop(site, { out, refresh: true }, (each) => pathOf(each) === "/" && follow(each));
    expect(await removed()).toEqual([site.url("/c")]);
  });

  test("leaving the loop on the last page finishes the pass", async () => {
    const [site, out] = [await serve(hub(0)), scratch()];
    for (const _pass of [1, 2, 3]) expect(await loop(site, { out, refresh: true }, () => "break")).toEqual(["/"]);
    expect(await (await opened(out)).status()).toMatchObject({ state: "finished", pass: 3 });
  });

  test("encodes a query as the page's own links are encoded", async () => {
    const site = await serve({
      "/": served("text/html; charset=windows-1252", Buffer.from("<a href='/s?q=café'>s</a>", "latin1")),
    });
    await loop(site, {}, (each) => each.enqueue(each.select("a")?.attr("href")));
    expect(site.targets()).toEqual(["/", "/s?q=caf%E9"]);
  });

  test("says so when it is called after the crawl has ended", async () => {
    const { pages } = await pagesOf(hub(0));
    expect(() => pages[0].enqueue("/late")).toThrow("The crawl has ended");
  });
});

test("disposing of a stored crawl closes it", async () => {
  const stored = await openCrawl((await crawled(hub(0))).out);
  await stored[Symbol.asyncDispose]();
  await expect(stored.status()).rejects.toThrow("has been closed");
});
