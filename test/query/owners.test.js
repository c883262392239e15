import fc from "fast-check";
import { expect, test } from "vitest";
import { collect, crawled, prose } from "../support/run.js";
import { anchors, upTo } from "../support/server.js";

const doc = (title, body) => `<title>${title}</title><h1>${title}</h1>${body}`;
const paragraphs = (...seeds) => seeds.map((seed) => `<p>${prose(seed, 40)}</p>`).join("");
const NOTES = Object.fromEntries(upTo(4).map((at) => [`/notes/${at}`, doc(`Note ${at}`, paragraphs(at))]));

async function contentOf(routes) {
  const { stored, site } = await crawled({ "/": doc("Home", anchors(...Object.keys(routes))), ...routes });
  const pages = await collect(stored.markdownPages());
  return {
    stored,
    pages,
    paths: pages
      .map(({ url }) => url.slice(site.origin.length))
      .filter((path) => path !== "/")
      .sort(),
  };
}

test("a thread is kept, and the addresses of its replies are left out", async () => {
  const replies = upTo(3).map((at) => `<h4><a href="/talk/1?r=${at}#r${at}">Re: Pumps</a></h4>${paragraphs(at)}`);
  const thread = doc("Pumps", replies.join(""));
  const permalinks = upTo(3).map((at) => [`/talk/1?r=${at}`, `${thread}<!-- ${at} -->`]);
  const { paths, stored } = await contentOf({ ...Object.fromEntries(permalinks), "/talk/1": thread });
  expect(paths).toEqual(["/talk/1"]);
  expect((await stored.explain("/talk/1?r=2")).leftOut).toEqual({
    reason: "view",
    rule: expect.stringMatching(/talk\/1$/),
  });
});

test("a short reply on a later page keeps that page", async () => {
  const { paths } = await contentOf({
    "/talk/1": doc("Pumps", paragraphs(1, 2)),
    "/talk/1?page=2": doc("Pumps", `${paragraphs(1)}<p>Mine is spare</p>`),
  });
  expect(paths).toEqual(["/talk/1", "/talk/1?page=2"]);
});

test("old versions and their views are left out, also with text that has since been removed", async () => {
  const rows = `<table><tr><td><a href=/wiki/Elm/1>1</a><td>2024-03-01 09:00<tr><td><a href=/wiki/Elm/2>2</a><td>2024-03-02 09:00</table>`;
  const { paths } = await contentOf({
    "/wiki/Elm": doc("Elm", paragraphs(1, 2)),
    "/wiki/Elm/history": doc("History of Elm", rows),
    "/wiki/Elm/1": doc("Elm, version 1", paragraphs(7)),
    "/wiki/Elm/2": doc("Elm, version 2", paragraphs(1, 2)),
    "/wiki/Elm/2/annotate": doc(
      "Elm",
      `<table><tr><td>1<td>Ann<td>${prose(1, 40)}<tr><td>2<td>Bo<td>${prose(2, 40)}</table>`,
    ),
    "/wiki/Elm?version=1": doc("Elm, version 1", paragraphs(7, 8)),
  });
  expect(paths).toEqual(["/wiki/Elm"]);
});

test("pages that only have the address of a version or a history are kept", async () => {
  const routes = {
    "/news/releases": doc("Releases", paragraphs(1)),
    "/news/releases/2": doc("Version 2", paragraphs(2)),
    "/about/us": doc("About", paragraphs(3)),
    "/about/us/history": doc("Our history", "<ul><li>1921 Founded in Leeds<li>1950 Moved to York</ul>"),
  };
  expect((await contentOf(routes)).paths).toEqual(Object.keys(routes).sort());
});

test("a feed is known by its dated entries, and search gives their owner", async () => {
  const entry = (at) => `<dt>09:1${at} <a href=/notes/${at}>Note ${at}</a><dd>${prose(at, 15)}`;
  const { paths, stored } = await contentOf({
    ...NOTES,
    "/people/ann": doc("Ann", `<dl>${upTo(4).map(entry).join("")}</dl>`),
  });
  expect(paths).toEqual(Object.keys(NOTES));
  expect((await stored.search(prose(2, 4))).map(({ title }) => title)).toEqual(["Note 2"]);
});

test("a table of figures is kept although another year's has the same cells", async () => {
  const table = (rows) =>
    doc(
      "League",
      `<table><tr><th>Team<th>Won<th>Lost${rows.map((row) => `<tr><td>${row.join("<td>")}`).join("")}</table>`,
    );
  const { paths } = await contentOf({
    "/league": table([
      ["Leeds", 3, 1],
      ["York", 2, 2],
      ["Hull", 1, 3],
    ]),
    "/league?year=2020": table([
      ["Hull", 3, 1],
      ["Leeds", 2, 2],
      ["York", 1, 3],
    ]),
  });
  expect(paths).toHaveLength(2);
});

test("every passage is in the Markdown of some page, however the pages repeat one another", async () => {
  const TARGETS = [
    "/a/1",
    "/a/2",
    "/a/1?x=1",
    "/a/1?x=2",
    "/a/1?x=1&y=1",
    "/a/1/print",
    "/tag/t",
    "/tag/u",
    "/timeline?n=1",
    "/b",
  ];
  const page = fc.record({
    title: fc.constantFrom("One", "Two"),
    passages: fc.uniqueArray(fc.nat(7), { minLength: 1, maxLength: 3 }),
    links: fc.subarray(TARGETS),
    canonical: fc.option(fc.constantFrom(...TARGETS), { freq: 2 }),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(page, { minLength: TARGETS.length, maxLength: TARGETS.length }), async (all) => {
      // Each passage has a place of its own on each page, so that none is the template.
      const bodyOf = ({ title, passages, links, canonical }, at) =>
        (canonical ? `<link rel=canonical href="${canonical}">` : "") +
        doc(
          title,
          `${"<div>".repeat(at)}${paragraphs(...passages)}<p>${links.map((link) => `<a href="${link}">${title}</a>`).join(" ")}`,
        );
      const { pages } = await contentOf(Object.fromEntries(all.map((each, at) => [TARGETS[at], bodyOf(each, at)])));
      const text = pages.map(({ markdown }) => markdown).join();
      expect(all.flatMap(({ passages }) => passages).filter((seed) => !text.includes(prose(seed, 40)))).toEqual([]);
    }),
    { numRuns: 30 },
  );
});
