import { parse as parseCsv } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { certificateFor } from "../support/certificates.js";
import { checked } from "../support/findings.js";
import { crawled, prose, sitewalk } from "../support/run.js";
import { anchors, deadOrigin, hub, moved, page, serve, served, upTo } from "../support/server.js";

test("a sound site has no findings", async () => {
  const described = (title, ...hrefs) =>
    `${page(title, ...hrefs)}<meta name=description content="About ${title}"><h1>${title}</h1>`;
  expect((await checked({ "/": described("Home", "/a"), "/a": described("A", "/#top") })).findings).toEqual([]);
});

test("broken links come with their pages and texts, through redirects too", async () => {
  const found = await checked({
    "/": `<a href=/gone></a><a href=/gone>Old news</a>${anchors("/a", "/loop", "/far", "/busy")}`,
    "/a": "<a href=/moved>Moved</a><link rel=canonical href=/gone>",
    "/moved": moved("/gone"),
    "/loop": moved("/loop2"),
    "/loop2": moved("/loop"),
    "/far": moved("/near"),
    "/near": moved("/a"),
    "/busy": { status: 429 },
  });
  expect(found.findings[0]).toMatchObject({ kind: "broken-link", severity: "error", texts: ["Old news", "Moved"] });
  expect(["broken-link", "redirect-loop", "redirect-chain", "broken-canonical", "could-not-check"].map(found)).toEqual([
    [["/gone", "/", "/a"]],
    [["/loop", "/"]],
    [["/far", "/"]],
    [["/gone", "/a"]],
    [["/busy", "/"]],
  ]);
});

test("an anchor is broken only where a browser would find nothing", async () => {
  const fine = [
    "id",
    "name",
    "caf%C3%A9",
    "café",
    "50%25",
    "a&amp;b",
    "",
    "TOP",
    "/route",
    "!x",
    "page=2",
    "id:~:text=x",
    "readme",
  ];
  const found = await checked({
    "/": anchors(
      ...[...fine, "ID", "input", "commented"].map((name) => `/doc#${name}`),
      "/old#id",
      "/old#lost",
      "/jump#any",
      "/file#any",
      "/404#any",
      "#own",
    ),
    "/doc":
      '<p id=id><a name=name></a><i id="café"></i><i id="50%"></i><i id="a&amp;b"></i><i id=user-content-readme><input name=input><!-- <i id=commented> -->',
    "/old": moved("/doc"),
    "/jump": moved("/doc#id"),
    "/file": served("application/pdf", "x"),
  });
  expect(found("broken-anchor").map(([url]) => url)).toEqual([
    "/doc#ID",
    "/doc#input",
    "/doc#commented",
    "/old#lost",
    "/#own",
  ]);
});

test("copies are told by their own text, not by a shared menu", async () => {
  const framed = (text) =>
    `<div role=navigation><div>${prose(1, 900)}</div>${prose(2, 900)}</div><p>${text}<footer>${prose(3, 900)}</footer>`;
  const routes = {
    "/story": framed(prose(4, 300)),
    "/story-print": `<main>${prose(4, 300)} Printed on Friday</main>${prose(9, 900)}`,
    "/story-copy": framed(prose(4, 300)),
    "/half": framed(`${prose(4, 150)} ${prose(5, 150)}`),
    "/other": framed(prose(6, 50)),
    "/declared": `${framed(prose(4, 300))}<link rel=canonical href=/story>`,
  };
  const found = await checked({ "/": anchors(...Object.keys(routes)), ...routes });
  expect([found("duplicate"), found("near-duplicate")]).toEqual([
    [["/story-copy", "/story"]],
    [["/story-print", "/story"]],
  ]);
});

test("among many pages, read on threads, just the near copies are found", async () => {
  const textOf = (number) => `<p>${prose(number % 100 === 99 ? number - 1 : number, 1500)} ${number}`;
  const found = await checked(({ target }) => (target === "/" ? hub(500)["/"] : textOf(Number(target.slice(1)))), {
    concurrency: 8,
    ignoreRobots: true,
  });
  expect(found("near-duplicate").map((pair) => pair.sort())).toEqual(
    upTo(5).map((hundred) => [98, 99].map((rest) => `/${100 * hundred + rest}`)),
  );
});

test("titles, descriptions, depth and orphans", async () => {
  const routes = {
    "/": page("Same", "/a"),
    "/a": `${page("Same", "/b")}<meta name=description content=x>`,
    "/b": "<meta name=description content=x>",
    "/alone": `${page("Alone", "/alone")}<meta name=description content=y>`,
    "/sitemap.xml": served(
      "text/xml",
      `<urlset>${["/", "/b", "/alone"].map((loc) => `<url><loc>${loc}</loc></url>`).join("")}</urlset>`,
    ),
  };
  const found = await checked(routes, { sitemaps: true }, { maxClicks: 1 });
  expect(["missing-title", "missing-description", "repeated-title", "deep-page", "orphan"].map(found)).toEqual([
    [["/b"]],
    [["/"]],
    [["/", "/", "/a"]],
    [["/b"]],
    [["/alone", "/sitemap.xml"]],
  ]);
  expect(found("repeated-description")).toHaveLength(1);
});

test("mixed content is what an https page loads over http, not what it links to", async () => {
  const home =
    '<img src="http://127.0.0.2:9/i.png"><img src="//127.0.0.2:9/ok.png"><a href="http://127.0.0.2:9/">x</a>';
  const site = await serve({ "/": home }, { certificate: await certificateFor("127.0.0.1") });
  expect((await checked(site, { insecure: true }))("mixed-content")).toEqual([["http://127.0.0.2:9/i.png", "/"]]);
});

test("a crawl that is cut short, or kept no bodies, says what it could not judge", async () => {
  const { findings } = await checked({ ...hub(3), "/": anchors("/0#x", "/1", "/2") }, { limit: 2, bodies: "none" });
  expect(findings.filter(({ severity }) => severity !== "warning").map(({ detail }) => detail)).toEqual([
    expect.stringContaining("2 URLs remained unfetched"),
    expect.stringContaining("--bodies none"),
  ]);
});

describe("asking what the crawl did not fetch", () => {
  const OUTSIDE = {
    "/robots.txt": served("text/plain", "User-agent: *\nDisallow: /shy"),
    "/ok": "",
    "/no-head": ({ method }) => ({ status: method === "HEAD" ? 405 : 200 }),
    "/to-ok": moved("/ok"),
    "/to-gone": moved("/gone"),
    "/gate": ({ headers }) => (headers.cookie ? "" : moved("/gate", 302, { "set-cookie": "in=1; Path=/gate" })),
    "/loop": moved("/loop"),
    "/wall": { status: 403 },
    "/busy": { status: 429 },
  };

  test("each is asked once and politely, and the answers are kept", async () => {
    const [other, dead] = [await serve(OUTSIDE, { address: "127.0.0.2" }), await deadOrigin()];
    const hrefs = [...Object.keys(OUTSIDE).slice(1), "/gone", "/gone#again", "/shy", "/ignored"].map(other.url);
    const rules = { external: true, ignore: "/ignored", request: { delay: 0.08, header: "X-Key: secret" } };
    const found = await checked({ "/": `${anchors(...hrefs, dead)}<img src=/lost.png>` }, {}, rules);
    const urlsOf = (kind) => found(kind).map(([url]) => url.replace(other.origin, ""));
    expect(["broken-link", "redirect-loop", "could-not-check", "broken-resource"].map(urlsOf)).toEqual([
      ["/to-gone", "/gone", `${dead}/`],
      ["/loop"],
      ["/wall", "/busy", "/shy"],
      [],
    ]);
    expect(["/ok", "/no-head", "/gone", "/busy", "/shy", "/ignored"].map(other.hits)).toEqual([1, 2, 2, 1, 0, 0]);
    expect([
      other.log.at(-1).at - other.log[0].at > 70 * (other.log.length - 1),
      other.log.some(({ headers }) => headers["x-key"]),
    ]).toEqual([true, false]);

    other.log.length = 0;
    expect(await found.stored.check(rules)).toEqual(found.findings);
    expect(new Set(other.targets())).toEqual(new Set(["/wall", "/busy"]));
  });

  test("resources, with the site's secrets", async () => {
    const guarded = ({ headers }) => ({ status: headers["x-key"] ? 200 : 404 });
    const routes = {
      "/": "<img src=/lost.png><script src=/app.js></script><a href=/lost.pdf>x</a>",
      "/app.js": guarded,
    };
    const found = await checked(routes, {}, { resources: true, request: { header: "X-Key: 1" } });
    expect([found("broken-resource"), found("broken-link")]).toEqual([[["/lost.png", "/"]], [["/lost.pdf", "/"]]]);
  });

  test("a host that keeps saying 429 is left alone", async () => {
    const other = await serve(({ target }) => ({ status: target === "/robots.txt" ? 404 : 429 }), {
      address: "127.0.0.2",
    });
    const found = await checked(
      { "/": anchors(...upTo(40).map((number) => other.url(`/${number}`))) },
      {},
      { external: true },
    );
    expect([found("could-not-check").length, other.targets().length]).toEqual([40, 3]);
  });
});

test("the command suits CI", async () => {
  const { out } = await crawled({ "/": '<a href="/gone">=1+1\x1b</a>' });
  const codeWith = async (...words) => (await sitewalk(["check", out, ...words])).code;
  const lines = [
    [],
    ["--ignore", "/gone"],
    ["--ignore", "broken-link"],
    ["--fail-on", "never"],
    ["--ignore", "/gone", "--fail-on", "warning"],
    ["--fail-on", "orphan"],
    ["--fail-on", "warnings"],
  ];
  expect(await Promise.all(lines.map((words) => codeWith(...words)))).toEqual([1, 0, 0, 0, 1, 0, 2]);
  expect((await sitewalk(["check", out])).stdout).toMatch(
    /^Broken links: 1 error.*\n.*\/gone {2}the server answered 404\n.* as "=1\+1\ufffd"[\s\S]*1 error, 2 warnings/,
  );
  expect(parseCsv((await sitewalk(["check", out, "-f", "csv"])).stdout, { columns: true })[0]).toMatchObject({
    kind: "broken-link",
    text: "'=1+1\ufffd",
  });
});

test("no two test cases of a JUnit report have one name", async () => {
  const { out, site } = await crawled({ "/": page("Home", "/a", "/b"), "/a": page("A") }, { limit: 2, bodies: "none" });
  const { stdout } = await sitewalk(["check", out, "--format", "junit"]);
  const names = [...stdout.matchAll(/classname="not-judged" name="([^"]*)"/g)].map(([, name]) => name);
  expect(names).toEqual([site.url("/"), `${site.url("/")} (2)`]);
});
