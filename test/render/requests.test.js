import { once } from "node:events";
import http2 from "node:http2";
import { expect, onTestFinished } from "vitest";
import { withBrowser } from "../support/browser.js";
import { certificateFor } from "../support/certificates.js";
import { crawled, prose } from "../support/run.js";
import { anchors, moved, octets, page, serve, served, upTo } from "../support/server.js";
import { ALWAYS, app, json, script, show } from "./pages.js";

const TEXT = prose(1);
const DROPPED = { raw: "" };

withBrowser("a redirected module, script and frame have their final URLs", async () => {
  const { record, site } = await crawled(
    {
      "/": `<script type=module>import { word } from "/kit"; document.title = word</script><script src=/old.js></script><iframe src=/frame></iframe>${TEXT}`,
      "/kit": moved("/kit@2/index.js"),
      "/kit@2/index.js": script('export { word } from "./word.js"'),
      "/kit@2/word.js": script('export const word = "Drawn"'),
      "/old.js": moved("/v2/new.js"),
      "/v2/new.js": script('import("./chunk.js")'),
      "/v2/chunk.js": script(""),
      "/frame": moved("/inner/"),
      "/inner/": page("Inner", "next"),
    },
    ALWAYS,
  );
  expect(record("/").title).toBe("Drawn");
  expect(["/v2/chunk.js", "/chunk.js", "/inner/next", "/next"].map(site.hits)).toEqual([1, 0, 1, 0]);
});

withBrowser("an image is not loaded, and does not fail", async () => {
  const card = '<div><img src=/oar.png onerror="this.parentNode.remove()" onload="document.title = `Loaded`"></div>';
  const { record, site } = await crawled({ "/": TEXT + card }, ALWAYS);
  expect([record("/").title, record("/oar.png").reason, site.hits("/oar.png")]).toEqual(["Loaded", "resource", 0]);
});

withBrowser.each([
  ["a 429", { status: 429, headers: { "retry-after": 1 } }],
  ["a 503", { status: 503 }],
  ["a dropped connection", DROPPED],
])("scripts and data are requested again after %s", async (_name, failure) => {
  const flaky = (answer) => (request) => (request.nth === 1 ? failure : answer);
  const { record } = await crawled(
    {
      "/": "<div id=root></div><script src=/app.js></script>",
      "/app.js": flaky(
        script(`fetch("/api").then((r) => r.json()).then((title) => { document.title = title; ${show(TEXT)} })`),
      ),
      "/api": flaky(json("Loaded")),
    },
    ALWAYS,
  );
  expect(record("/")).toMatchObject({ title: "Loaded", rule: null });
});

withBrowser.each([
  ["a 503", { status: 503 }],
  ["a dropped connection", DROPPED],
])("a POST is not sent again after %s", async (_name, failure) => {
  const home = app(`${show(TEXT)} fetch("/order", { method: "POST" })`);
  const { site } = await crawled({ "/": home, "/order": failure }, ALWAYS);
  expect(site.hits("/order")).toBe(1);
});

withBrowser("nor over HTTP/2, when the session ends after it", async () => {
  let postCount = 0;
  const server = http2.createSecureServer(await certificateFor("127.0.0.1"), (request, response) => {
    if (request.method === "POST") postCount++;
    if (request.method === "POST") request.stream.session.destroy();
    else
      response
        .writeHead(200, { "content-type": "text/html" })
        .end(app('fetch("/order", { method: "POST", body: "x" })'));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  await crawled({ origin: `https://127.0.0.1:${server.address().port}` }, { ...ALWAYS, insecure: true });
  expect(postCount).toBe(1);
});

withBrowser(
  "the page's charset holds for its scripts and its links' queries, and cookies go out as UTF-8",
  async () => {
    const { record, site } = await crawled(
      {
        "/": served("text/html; charset=gbk", `<div id=root></div><script src=/menu.js></script>${TEXT}`),
        "/menu.js": script(
          octets(
            `document.title = "\xd6\xd0"; document.cookie = "city=\xd6\xd0"; root.innerHTML = '<a href="/find?q=\xd6\xd0">x</a>'`,
          ),
        ),
      },
      ALWAYS,
    );
    expect(record("/").title).toBe("中");
    expect(site.log.at(-1)).toMatchObject({ target: "/find?q=%D6%D0", headers: { cookie: "city=\xe4\xb8\xad" } });
  },
);

withBrowser.each([
  "require-trusted-types-for 'script'; trusted-types 'none'",
  "default-src 'none'; script-src 'self'; base-uri 'none'",
])("a page is read under the policy %s", async (policy) => {
  const draw = `const a = document.body.attachShadow({ mode: "open" }).appendChild(document.createElement("a"));
    Object.assign(a, { href: "/made", textContent: "${TEXT}" }); setTimeout(() => (document.title = "Drawn"), 50)`;
  const { record, site } = await crawled(
    {
      "/": served("text/html", "<body><script src=/a.js></script>", { "content-security-policy": policy }),
      "/a.js": script(draw),
    },
    { ...ALWAYS, scroll: true },
  );
  expect([record("/").title, record("/").rule, site.hits("/made")]).toEqual(["Drawn", null, 1]);
});

withBrowser("pop-ups, workers and frames reach no server past the crawl's rules", async () => {
  const other = await serve({}, { address: "127.0.0.2" });
  const fetching = (path) => `fetch("${other.url(path)}")`;
  const home = app(`${show(TEXT + anchors("/next"))}
    open("${other.url("/popup")}"); open("about:blank")?.${fetching("/blank")};
    new Worker("/worker.js"); new SharedWorker("/worker.js"); navigator.sendBeacon("${other.url("/beacon")}");
    root.innerHTML += '<iframe sandbox=allow-scripts src=/frame></iframe><link rel=preconnect href="${other.origin}"><link rel=prefetch href="${other.url("/prefetch")}">';
    setTimeout(() => {}, 500)`);
  const routes = {
    "/": home,
    "/worker.js": script(fetching("/worker")),
    "/frame": `<script>${fetching("/framed")}</script>`,
  };
  const { record } = await crawled(routes, { ...ALWAYS, blockOtherHosts: true });
  expect([record("/").state, other.log, other.sockets.size]).toEqual(["done", [], 0]);
});

withBrowser("pages that chain their requests are read at the end of the chain, also many at a time", async () => {
  const pages = upTo(16).map((number) => `/p${number}`);
  const chain = (path) => `const get = (left) => {
    const request = new XMLHttpRequest();
    request.open("GET", "${path}/data/" + left);
    request.onload = () => left > 0 ? get(left - 1) : (document.title = "Drawn");
    request.send();
  };
  get(5)`;
  const site = await serve(({ target }) => {
    const [, path, kind, left] = /^(\/p\d+)(?:\/(data|module)\/(\d))?$/.exec(target) ?? [];
    if (path === undefined) return target === "/" ? anchors(...pages) : undefined;
    if (kind === "data") return json({});
    if (kind === "module") return script(left > 0 ? `import "./${left - 1}"` : 'document.title = "Drawn"');
    const code = pages.indexOf(path) % 2 === 0 ? chain(path) : `import("${path}/module/4")`;
    return `${prose(pages.indexOf(path))}<script>${code}</script>`;
  });
  const { record } = await crawled(site, ALWAYS);
  expect(pages.map((path) => record(path).title)).toEqual(pages.map(() => "Drawn"));
});
