import fs from "node:fs";
import path from "node:path";
import { parseDocument } from "htmlparser2";
import { expect, test } from "vitest";
import { serveFolder } from "../../src/api/folder-server.ts";
import { findAll, named } from "../../src/extract/dom.ts";
import { checkFolder } from "../../src/index.ts";
import { BuiltSite } from "../../src/input/built-site.ts";
import { scratch, sitewalk, start } from "../support/run.js";
import { anchors, deadOrigin, page, serve } from "../support/server.js";

function built(files) {
  const folder = scratch();
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

async function errorsIn(files, options) {
  const folder = built(files);
  const errors = (await checkFolder(folder, options)).filter(({ severity }) => severity === "error");
  return errors.map(({ kind, url, pages }) => [kind, ...[url, ...pages].map((name) => name.replace(`${folder}/`, ""))]);
}

test("a folder is served as static hosts do, and its findings name files", async () => {
  const links = ["about", "about.html#none", "guide", "guide/#top", "caf%C3%A9 1.html", "About.html", "a.pdf", "b.pdf"];
  expect(
    await errorsIn({
      "index.html": `${page("Home", ...links)}<link rel=stylesheet href=/site.css>`,
      "about.html": page("About", "gone"),
      "guide/index.html": page("Guide", "../"),
      "café 1.html": page("Café"),
      "unlinked/page.html": page("Unlinked", "lost.html"),
      "404.html": page("Page not found"),
      "_not-found.html": page("Page not found"),
      "robots.txt": "User-agent: *\nDisallow: /",
      "site.css": "a { background: url(none.png) }",
      "a.pdf": "",
      "node_modules/x/demo.html": anchors("nothing"),
    }),
  ).toEqual([
    ["broken-link", "About.html", "index.html"],
    ["broken-link", "b.pdf", "index.html"],
    ["broken-link", "gone", "about.html"],
    ["broken-link", "unlinked/lost.html", "unlinked/page.html"],
    ["broken-resource", "none.png", "site.css"],
    ["broken-anchor", "about.html#none", "index.html"],
  ]);
});

test("a file with two URLs is no duplicate of itself", async () => {
  const findings = await checkFolder(
    built({ "index.html": page("Home", "a", "a.html", "index.html"), "a.html": page("A") }),
  );
  expect([...new Set(findings.map(({ kind }) => kind))]).toEqual(["missing-description", "missing-h1"]);
});

test("with baseUrl, links to the public address lead into the folder", async () => {
  const links = [
    "/docs/a.html",
    "https://example.test/docs/gone",
    "https://example.test/docs-old/",
    "/blog/",
    "/",
    "/a",
  ];
  const files = { "index.html": page("Home", ...links), "a.html": page("A") };
  expect(await errorsIn(files, { baseUrl: "https://example.test/docs" })).toEqual([
    ["broken-link", "gone", "index.html"],
    ["broken-link", "/a", "index.html"],
  ]);
});

test("other hosts are requested only with external, and their robots.txt holds", async () => {
  const other = await serve({ "/robots.txt": "User-agent: *\nDisallow: /private" }, { address: "127.0.0.2" });
  const files = {
    "index.html": `${anchors(other.url("/gone"), other.url("/private"))}<img src=${other.url("/i.png")}>`,
  };
  expect([await errorsIn(files), other.log]).toEqual([[], []]);
  expect(await errorsIn(files, { external: true })).toEqual([["broken-link", other.url("/gone"), "index.html"]]);
  expect(other.targets()).toEqual(["/gone", "/gone"]);
});

test("the server gives nothing outside its folder, and no secrets in it", async () => {
  const parent = built({ "secret.txt": "x", "site/index.html": "", "site/.env": "x", "site/.git/config": "x" });
  const server = await serveFolder(new BuiltSite(path.join(parent, "site")), null);
  const targets = ["", "..%2fsecret.txt", "%2e%2e%5csecret.txt", ".env", ".git/config", "%00", "%"];
  const statuses = await Promise.all(targets.map(async (target) => (await fetch(server.root + target)).status));
  server.close();
  expect(statuses).toEqual([200, 404, 404, 404, 404, 404, 404]);
});

test("the command leaves nothing behind, needs no proxy, and writes JUnit XML", async () => {
  const [cwd, temporary] = [built({ "dist/index.html": '<a href="gone?a&b">"<&amp;\x01</a>' }), scratch()];
  const env = { ...process.env, TMPDIR: temporary, http_proxy: await deadOrigin(), no_proxy: "", NO_PROXY: "" };
  const { code, stdout } = await start(["check", "./dist", "--format", "junit"], { cwd, env });
  const [failure, ...others] = findAll(parseDocument(stdout, { xmlMode: true }), named("failure"));
  expect([code, others, failure.parent.attribs]).toEqual([1, [], { classname: "broken-link", name: "dist/gone" }]);
  expect(failure.children[0].data).toBe('error: dist/gone: there is no such file\ndist/index.html as ""<&\ufffd"');
  expect([fs.readdirSync(temporary), fs.readdirSync(cwd, { recursive: true })]).toEqual([
    [],
    ["dist", "dist/index.html"],
  ]);
});

test("a folder without HTML files does not pass", async () => {
  const { code, stderr } = await sitewalk(["check", built({ "a.txt": "" })]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("There are no HTML files in")]);
});
