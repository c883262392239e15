import zlib from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseCssReferences } from "../../src/parse/css.ts";
import { checked } from "../support/findings.js";
import { collect, crawled, prose, sitewalk } from "../support/run.js";
import { anchors, moved, page, serve, served, upTo } from "../support/server.js";

const article = (title, body = "", head = "") =>
  `<!doctype html><title>${title}</title>${head}<main><h1>${title}</h1><p>${prose(title.length + body.length, 60)}</p>${body}</main>`;
const css = (text) => served("text/css", text);
const NOFOLLOW = '<meta name=robots content="nofollow">';
const SHELL = "<div id=app></div><script src=/app.js></script>";
const SIGN_IN = "<title>Sign in</title><form><input name=user><input type=password></form>";
const INNER = ["/a", "/b", "/c"];
const each = (answer) => Object.fromEntries(INNER.map((path) => [path, answer]));

describe("not-judged", () => {
  const home = article("Home", anchors(...INNER));
  test.each([
    ["says nofollow", { "/": article("Home", anchors("/a"), NOFOLLOW) }, /nofollow/],
    ["says it in a header", { "/": served("text/html", home, { "x-robots-tag": "none" }) }, /nofollow/],
    [
      "says it further in",
      { "/": article("Home", anchors("/a")), "/a": article("A", anchors("/b"), NOFOLLOW) },
      /nofollow/,
    ],
    ["has robots.txt forbid the rest", { "/": home, "/robots.txt": "User-agent: *\nDisallow: /\nAllow: /$" }, /robots/],
    ["is drawn by scripts", { "/": SHELL }, /--render auto/],
    ["is drawn by scripts further in", { "/": home, ...each(SHELL) }, /--render auto/],
    ["starts with a sign-in", { "/": moved("/login"), "/login": SIGN_IN }, /--login/],
    ["has its pages behind a sign-in", { "/": home, ...each(moved("/login")), "/login": SIGN_IN }, /--login/],
    ["answers 401 further in", { "/": home, ...each({ status: 401 }) }, /--login/],
    ["answers 401 at once", { "/": { status: 401 } }, /no page: the server answered 401/],
    ["links to its public host", { "/": article("Home", anchors("http://127.0.0.9:1/a")) }, /other hosts/],
  ])("is reported when the site %s", async (_, routes, detail) => {
    const { findings } = await checked(routes);
    expect(findings.filter(({ kind }) => kind === "not-judged")).toMatchObject([
      { detail: expect.stringMatching(detail) },
    ]);
  });

  test.each([
    ["has one page", { "/": article("Home") }],
    [
      "keeps crawlers from one page",
      {
        "/": article("Home", anchors("/a", "/cart")),
        "/a": article("A"),
        "/robots.txt": "User-agent: *\nDisallow: /cart",
      },
    ],
  ])("is not reported when it %s", async (_, routes) => {
    expect((await checked(routes))("not-judged")).toEqual([]);
  });
});

test("an href that is no URL is recorded and reported, and other schemes are not judged", async () => {
  const bad = ["http://127.0.0.1:port/admin", "https://", "//exa mple.com/x"];
  const found = await checked({
    "/": `${anchors("/only", ...bad, "tel://+1 555", "mailto:", "javascript:void 0")}<img src="http://[x/a.png">`,
    "/only": '<a href="http://a b/\x1b[2J">Clear</a>',
  });
  expect(found("malformed-link")).toEqual([
    ...[...bad, "http://[x/a.png"].map((href) => [href, "/"]),
    ["http://a b/\ufffd[2J", "/only"],
  ]);
  const links = await collect(found.stored.links());
  expect(links.map(({ to }) => to).slice(0, 4)).toEqual([found.site.url("/only"), ...bad]);
  expect(links.at(-1)).toMatchObject({ from: found.site.url("/only"), kind: "link", text: "Clear" });
});

describe("soft-404", () => {
  const softErrorsOf = async (target, routes) => {
    const { findings, site } = await checked({ "/": article("Home", anchors(target)), ...routes });
    return findings
      .filter(({ kind }) => kind === "soft-404")
      .map(({ url, severity }) => [url.replace(site.origin, ""), severity]);
  };
  test.each([
    ["<title>404 - Page not found</title><p>Try the search.", "error"],
    ["<title>Acme</title><h1>Seite nicht gefunden</h1>", "error"],
    ["<title>Acme</title><meta name=robots content=noindex><h2>Oops! That page can’t be found.</h2>", "error"],
    ["<title>Acme</title><p>Sorry, the page you are looking for doesn&rsquo;t exist.</p>", "error"],
    ["<title>Database error</title>", "warning"],
  ])("%s is an %s", async (html, severity) => {
    expect(await softErrorsOf("/x", { "/x": html })).toEqual([["/x", severity]]);
  });

  test("so is a redirect to the error page, whatever its words", async () => {
    const routes = { "/x": moved("/404.html"), "/404.html": "<title>Lost in space</title>" };
    expect(await softErrorsOf("/x", routes)).toEqual([["/x", "error"]]);
  });

  test.each([
    ["/x", article("How to fix 404 Not Found errors")],
    ["/x", article("404 Not Found", `<p>${prose(1, 400)}`)],
    ["/docs/errors/404", "<title>404 Not Found</title><p>The API gives this for an unknown id."],
    ["/x", "<title>Not found</title><pre>GET /nothing</pre>"],
    ["/x", "<title>Search</title><h1>No results found</h1>"],
    ["/products/404", "<title>Kettle</title><p>£20"],
  ])("%s with %s is none", async (target, html) => {
    expect(await softErrorsOf(target, { [target]: html })).toEqual([]);
  });
});

test("--resources reads linked style sheets, and checks previews and translations", async () => {
  const other = await serve({}, { address: "127.0.0.2" });
  const head = `<link rel=stylesheet href=/old.css><meta property=og:image content=/card.png>
    <meta name=twitter:image content=/here.png><link rel=alternate hreflang=de href=${other.url("/de")}>`;
  const zipped = zlib.gzipSync("@import '../css/site.css'; @font-face { src: url(f.woff2) }");
  const routes = {
    "/": article("Home", "", head),
    "/old.css": moved("/css/site.css"),
    "/css/site.css": css(
      '@import "more.css"; @import url(gone.css); a { background: url(../gone.png), url(/here.png) }',
    ),
    "/css/more.css": served("text/css", zipped, { "content-encoding": "gzip" }),
    "/here.png": served("image/png", ""),
  };
  const found = await checked(routes, {}, { resources: true });
  const broken = [
    ["/card.png", "/"],
    ["/css/gone.css", "/old.css"],
    ["/gone.png", "/old.css"],
    ["/css/f.woff2", "/css/more.css"],
  ];
  expect(found("broken-resource").map(([url, first]) => [url, first])).toEqual(broken);
  expect(found("broken-link")).toEqual([[other.url("/de"), "/"]]);

  const requestCount = found.site.log.length;
  expect(await found.stored.check({ resources: true })).toEqual(found.findings);
  expect(found.site.log.length).toBe(requestCount);
});

test("a file for which the server gives its error page is a soft 404", async () => {
  const home = `${anchors("/a.pdf", "/File:b.png")}<link rel=stylesheet href=/c.css><img alt src=/d.png><img alt src=/e.png>`;
  const known = { "/": home, "/File:b.png": page("A picture"), "/e.png": "GIF89a", "/robots.txt": { status: 404 } };
  const found = await checked(({ target }) => known[target] ?? page("Page not found"), {}, { resources: true });
  expect(found("soft-404").map(([url]) => url)).toEqual(["/a.pdf", "/c.css", "/d.png"]);
});

test.each([
  ["a { b: url( 'x y.png' ) url(a\\)b.png) }", ["x y.png", "a)b.png"]],
  ['/* url(no) */ a::after { content: "url(no)" } @namespace url(http://www.w3.org/1999/xhtml);', []],
  ['a { b: image-set("a.png" 1x type("image/png"), url(b.png) 2x); c: url(#id) }', ["a.png", "b.png"]],
  ['@font-face { font-family: "F"; src: local("F"), url(f) format("woff2") }', ["f"]],
  ['@charset "utf-8"; @import "a.css" supports(display: grid); @supports (b: url(no)) { }', ["a.css"]],
])("the files in %s", (text, hrefs) => {
  expect(parseCssReferences(text).map(({ href }) => href)).toEqual(hrefs);
});

test("no CSS before a complete rule hides its file, once its strings and comments are closed", () => {
  const noise = fc.array(fc.constantFrom("url(", ")", "(", "{", "}", ";", "@import", "'a'", "/*x*/", " ", "a", ":"));
  const holds = (parts) => parseCssReferences(`${parts.join("")} ); } b { c: url("x.png") }`).at(-1)?.href === "x.png";
  fc.assert(fc.property(noise, holds), { seed: 21 });
});

test("--external finds missing anchors on other sites, and doubts those that scripts may make", async () => {
  const other = await serve(
    {
      "/guide": article("Guide", '<h2 id=there></h2><script>data = {"id":"later"}</script>'),
      "/old": moved("/guide"),
      "/app": SHELL,
      "/a.pdf": served("application/pdf", "%PDF"),
    },
    { address: "127.0.0.2" },
  );
  const targets = ["/guide#there", "/guide#later", "/guide#L10-L12", "/app#x", "/a.pdf#x", "/guide#gone", "/old#lost"];
  const found = await checked({ "/": anchors(...targets.map(other.url)) }, {}, { external: true });
  expect(found("broken-anchor")).toEqual(["/guide#gone", "/old#lost"].map((target) => [other.url(target), "/"]));
});

test("Cloudflare's own paths are no findings", async () => {
  const found = await checked(
    {
      "/": `${anchors("/cdn-cgi/l/email-protection#41ab")}<script src=/cdn-cgi/scripts/x.js></script><img alt src=/cdn-cgi/image/w=9/a.png>${prose(1)}`,
    },
    {},
    { resources: true },
  );
  const errors = found.findings.filter(({ severity }) => severity === "error");
  expect(errors.map(({ url }) => url)).toEqual([found.site.url("/cdn-cgi/image/w=9/a.png")]);
});

test("the audit's notices", async () => {
  const site = await serve();
  const alternate = (language, href) => `<link rel=alternate hreflang=${language} href=${href}>`;
  const images = '<img src=/bare.png><img src=/a.png alt=""><img src=/p.gif width=1 height=1>';
  Object.assign(site.routes, {
    "/": article("Home", anchors("/old", "/plain") + images, alternate("de", "/de") + alternate("fr", "/fr")),
    "/de": article("Start", "", alternate("en", "/")),
    "/fr": article("Accueil"),
    "/old": moved("/plain"),
    "/plain": page("Plain"),
    "/hidden": article("Hidden page", "", "<meta name=robots content=noindex>"),
    "/sitemap.xml": served("text/plain", ["/", "/old", "/hidden"].map(site.url).join("\n")),
  });
  const found = await checked(site, { sitemaps: true });
  const expected = {
    "redirected-link": [["/old", "/"]],
    "sitemap-redirect": [["/old", "/sitemap.xml"]],
    "sitemap-noindex": [["/hidden", "/sitemap.xml"]],
    "missing-return-link": [["/fr", "/"]],
    "missing-h1": [["/plain"]],
    "missing-alt": [["/bare.png", "/"]],
  };
  const notices = found.findings.filter(({ severity }) => severity === "notice");
  expect(Object.fromEntries(notices.map(({ kind }) => [kind, found(kind)]))).toEqual(expected);
});

test("the text leads with what to fix first, and folds what covers most of the site", async () => {
  const paths = upTo(12).map((number) => `/${number}`);
  const { out, site } = await crawled({
    "/": article("Home", anchors("/rare", ...paths)),
    ...Object.fromEntries(paths.map((path, seed) => [path, `${page(path, "/common")}<h1>${prose(seed)}</h1>`])),
  });
  const { stdout } = await sitewalk(["check", out]);
  expect(stdout.split("\n").slice(0, 4)).toEqual([
    "Fix first: broken links (2 findings on 13 pages).",
    "",
    "Broken links: 2 errors [broken-link]",
    `  ${site.url("/common")}  the server answered 404`,
  ]);
  expect(stdout).toContain(
    "\nMissing descriptions: a warning on most of the site, 13 of 13 pages; --all lists them [missing-description]\n\n",
  );
  expect((await sitewalk(["check", out, "--all"])).stdout).toContain("Missing descriptions: 13 warnings");
});
