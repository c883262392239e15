import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { crawled, scratch, sitewalk } from "../support/run.js";
import { anchors, moved } from "../support/server.js";

const doc = (title, body, head = "") =>
  `<title>${title} | Kit Docs</title><meta name=description content="All about Kit.">${head}<main><h1>${title}</h1>${body}</main>`;
const about = (topic) => `<p>This page explains ${topic} in a few short steps.</p>`;

async function split(routes) {
  const [{ stored, site }, folder] = [await crawled(routes), scratch()];
  await stored.splitMarkdown(folder);
  return { site, read: (file) => fs.readFileSync(path.join(folder, file), "utf8") };
}

test("llms.txt follows the site's folders, and links between pages stay in the folder", async () => {
  const { site, read } = await split({
    "/": doc("Welcome", about("Kit") + anchors("/guide/", "/guide/setup", "/blog/one", "/blog/two")),
    "/guide/": doc("User guide", about("the guide")),
    "/guide/setup": doc(
      "Setup",
      `${about("setup")}<p><a href="/old#top">One</a> <a href=/gone>Gone</a> <code>[a](http://a.example/)</code>`,
    ),
    "/old": moved("/blog/one"),
    "/blog/one": doc("One", about("one"), '<meta property="article:published_time" content="2024-03-05T10:00:00Z">'),
    "/blog/two": doc("Two", about("two")).replace("All about Kit.", "The second post."),
  });
  expect(read("llms.txt")).toBe(`# Kit Docs

> All about Kit.

## Pages

- [Welcome](index.md): This page explains Kit in a few short steps.

## User guide

- [User guide](guide/index.md): This page explains the guide in a few short steps.
- [Setup](guide/setup.md): This page explains setup in a few short steps.

## Blog

- [One](blog/one.md): This page explains one in a few short steps.
- [Two](blog/two.md): The second post.
`);
  expect(read("guide/setup.md")).toContain(
    `[One](../blog/one.md#top) [Gone](${site.url("/gone")}) \`[a](http://a.example/)\``,
  );
  expect(read("llms-full.txt")).toContain(`[One](${site.url("/old#top")})`);
  expect([read("blog/one.md").includes("Published: 2024-03-05\n"), read("blog/two.md").includes("Published")]).toEqual([
    true,
    false,
  ]);
});

test("a manual in one folder gets its sections from the links to the parts above", async () => {
  const under = (title, parent) => doc(title, `${about(title)}<a href=${parent}>Up</a>`);
  const { read } = await split({
    "/": doc("Manual", anchors("/a", "/a1", "/b", "/b1")),
    "/a": under("Tutorial", "/"),
    "/a1": under("Start", "/a"),
    "/b": under("Reference", "/"),
    "/b1": under("Options", "/b"),
  });
  expect(read("llms.txt").match(/^## .*/gm)).toEqual(["## Pages", "## Tutorial", "## Reference"]);
});

const KIT = { "/": doc("Welcome", about("Kit") + anchors("/setup")), "/setup": doc("Setup", about("setup")) };
const visibleNames = (folder) => fs.readdirSync(folder).filter((name) => !name.startsWith("."));

test.each([
  ["--split", "", "setup.md"],
  ["--output", "kit.md", "kit.md"],
])("a run with %s that converts nothing keeps the earlier result", async (flag, name, file) => {
  const [{ out }, folder] = [await crawled(KIT), scratch()];
  const run = (...words) => sitewalk(["markdown", out, flag, path.join(folder, name), ...words]);
  await run();
  const names = visibleNames(folder);
  const { code, stderr } = await run("--selector", ".typo");
  expect([code, visibleNames(folder)]).toEqual([1, names]);
  expect(stderr).toContain("No page has content that matches .typo");
  expect(fs.readFileSync(path.join(folder, file), "utf8")).toContain("explains setup");
});

test("a second run into a folder is refused while the first has it", async () => {
  const [{ stored }, folder] = [await crawled(KIT), scratch()];
  const [first, second] = await Promise.allSettled([stored.splitMarkdown(folder), stored.splitMarkdown(folder)]);
  expect([first.value.written, second.reason.code]).toEqual([4, "locked"]);
  expect(await stored.splitMarkdown(folder)).toMatchObject({ written: 0, unchanged: 4 });
  expect(visibleNames(folder)).toEqual(["index.md", "llms-full.txt", "llms.txt", "setup.md"]);
});
