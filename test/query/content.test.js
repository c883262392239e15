import { describe, expect, test } from "vitest";
import { collect, crawled, prose, sitewalk } from "../support/run.js";
import { anchors, upTo } from "../support/server.js";

const SIDEBAR = `<div>${prose(900, 300)}</div>`;
const NOINDEX = "<meta name=robots content=noindex>";
const canonical = (href) => `<link rel=canonical href="${href}">`;
/** Its sidebar is not marked as one, so only its being on every page tells. */
const doc = (title, body, head = "") => `<title>${title} | Site</title>${head}<h1>${title}</h1>${body}${SIDEBAR}`;
const post = (at, head) => doc(`Post ${at}`, `<p>${prose(at, 80)}</p>`, head);
const POSTS = Object.fromEntries(upTo(5).map((at) => [`/post-${at}`, post(at)]));
const excerpts = (wordCount, ...ats) =>
  ats.map((at) => `<h2><a href=/post-${at}>Post ${at}</a></h2><p>${prose(at, wordCount)}</p><p>Read more</p>`).join("");

/** Crawls the posts and `routes`, from a home page that links to them all. */
function site(routes, homeHead = "") {
  const all = { ...POSTS, ...routes };
  return crawled({ "/": doc("Home", anchors(...Object.keys(all)), homeHead), ...all }, { concurrency: 1 });
}

const pathsOf = (items) => items.map(({ url }) => url.replace(/^http:\/\/[^/]+/, ""));
const markdownPaths = async (stored, options) => pathsOf(await collect(stored.markdownPages(options)));

describe("what is content", () => {
  const form = "<form><label>Name</label><input name=u><input type=password></form>";
  test.each([
    ["a noindex page", "/a", doc("A", prose(50), NOINDEX), "noindex"],
    ["a sign-in form", "/account", doc("Log in", `<p>${prose(50, 60)}</p>${form}`), "sign-in"],
    ["a sign-in form in another language", "/konto", doc("Kirjaudu", form), "sign-in"],
    ["a form for a lost password", "/lost", doc("Forgot your password?", "<input type=email>"), "sign-in"],
    ["an article on sign-in forms", "/howto", doc("How to log in", `<p>${prose(50, 200)}</p>${form}`), null],
    ["an error page", "/a", doc("Oops! That page can’t be found.", "<p>Try a search."), "error"],
    ["an article on errors", "/a", doc("404 Not Found", `<p>${prose(50, 200)}`), null],
    ["a short page that mentions one", "/a", doc("Fixing a module that is not found", "<p>Install it."), null],
    ["a reference page on an error", "/docs/errors/404", doc("404 Not Found", `<p>${prose(50, 20)}`), null],
    ["a page on a password component", "/ui/field", doc("Field", "<pre>field()</pre><input type=password>"), null],
    ["a review of the week", "/2024/05/week", doc("Week", `<p>${prose(50, 30)}</p>${excerpts(60, 1, 2, 3)}`), null],
    ["a manual's section on searching", "/docs/search/", doc("Search API", excerpts(10, 1, 2, 3)), null],
    ["a tag page", "/tag/tea/", doc("Tea", excerpts(10, 1, 2)), "listing"],
    ["a tag page with one whole post", "/tag/tea/", doc("Tea", excerpts(80, 1)), "listing"],
    ["an archive of titles", "/2024/05/", doc("May", "<ul><li><a href=/post-1>Post 1</a></ul>"), "listing"],
    ["search results", "/?s=tea", doc("Tea", excerpts(10, 1, 2)), "listing"],
    ["an archive that only its layout shows", "/c/7", doc("Tea", excerpts(50, 1, 2, 3)), "listing"],
    [
      "a category with text of its own",
      "/category/tea",
      doc("Tea", `<p>${prose(50, 70)}</p>${excerpts(10, 1, 2)}`),
      null,
    ],
    [
      "an archive whose items stand nowhere else",
      "/archive/",
      doc("Old", `<ul><li>${prose(50, 4)}<li>${prose(51, 4)}</ul>${excerpts(0, 1)}`),
      null,
    ],
    ["a manual's index", "/guide/", doc("Guide", excerpts(10, 1, 2, 3)), null],
    ["a print view", "/post-1?print=1", `<title>Print</title><h1>Post 1</h1><p>${prose(1, 80)}`, "view"],
    ["a history", "/post-1?action=history", doc("History", prose(50)), "view"],
    ["a company's history", "/index.php?action=history", doc("History", prose(50)), null],
    ["an item under the same title", "/post-1?part=2", doc("Post 1", prose(50)), null],
  ])("%s", async (_what, target, body, reason) => {
    const { stored } = await site({ [target]: body });
    expect((await stored.explain(target)).leftOut?.reason ?? null).toBe(reason);
    expect(await markdownPaths(stored)).toEqual(["/", ...Object.keys(POSTS), ...(reason ? [] : [target])]);
    expect(await markdownPaths(stored, { allPages: true })).toContain(target);
  });

  test("a list stays if the pages that it repeats are left out", async () => {
    const { stored } = await site({ "/post-1": post(1, NOINDEX), "/tag/tea": doc("Tea", excerpts(80, 1)) });
    expect((await stored.explain("/tag/tea")).leftOut).toBeNull();
  });

  test.each([NOINDEX, ""])("noindex says nothing on a staging site, whose home page has '%s'", async (homeHead) => {
    const { stored } = await site(
      Object.fromEntries(upTo(20).map((at) => [`/post-${at}`, post(at, NOINDEX)])),
      homeHead,
    );
    expect(await markdownPaths(stored)).toHaveLength(21);
  });

  test("nor on a small one, where one old page lacks it", async () => {
    const marked = Object.fromEntries(upTo(4).map((at) => [`/post-${at}`, post(at, NOINDEX)]));
    expect(await markdownPaths((await site(marked, NOINDEX)).stored)).toHaveLength(6);
  });

  test("it does in a shop whose filters far outnumber its products", async () => {
    const filters = upTo(60).map((at) => [`/filter/${at}`, doc(`Filter ${at}`, "<p>No products match.", NOINDEX)]);
    expect(await markdownPaths((await site(Object.fromEntries(filters))).stored)).toHaveLength(6);
  });

  test("it does on a wiki, where nearly every URL has it too", async () => {
    const views = upTo(100).map((at) => [`/tools/${at}/post-${at % 5}`, doc(`Tool ${at}`, prose(100 + at), NOINDEX)]);
    expect(await markdownPaths((await site(Object.fromEntries(views), NOINDEX)).stored)).toHaveLength(6);
  });
});

describe("a canonical link", () => {
  const list = (from, head) =>
    doc(
      "List",
      upTo(3)
        .map((at) => `<li>Item ${prose(from + at, 1)}`)
        .join(""),
      head,
    );
  test.each([
    ["a copy with a few words more", "/post-1?reply=3", `${post(1, canonical("/post-1"))}<p>Cancel your reply`, true],
    ["a copy under another path", "/blog/post-1", post(1, canonical("/post-1")), true],
    ["a part of a page", "/post-1?part=1", doc("Post 1", `<p>${prose(1, 30)}`, canonical("/post-1")), true],
    ["a product that names the home page", "/kettle", doc("Kettle", "<p>Steel", canonical("/")), false],
    [
      "a product that names the list which shows it",
      "/p/1",
      doc("Item", `<p>${prose(60, 1)}`, canonical("/list")),
      false,
    ],
    ["a second page that names the first", "/list?page=2", list(70, canonical("/list")), false],
    ["a product with the same description", "/bolt", doc("Bolt", `<p>${prose(1, 80)}`, canonical("/post-1")), false],
    ["a variant at another price", "/post-1?size=9", `${post(1, canonical("/post-1"))}<p>$12`, false],
    ["a second page, in German", "/post-1?seite=2", `${post(1, canonical("/post-1"))}<p>Filiale Nord`, false],
    ["an empty shell", "/p/2", `<title>Home | Site</title>${canonical("/")}<script>load(2)</script>`, false],
  ])("on %s", async (_what, target, body, isBelieved) => {
    const { stored, record } = await site({ "/list": list(60), [target]: body });
    const wrong = (await stored.check()).filter(({ kind }) => kind === "wrong-canonical").flatMap(({ pages }) => pages);
    expect({
      isDuplicate: record(target).duplicateOf !== null,
      isScraped: pathsOf(await collect(stored.scrape({ fields: { name: "h1" } }))).includes(target),
      isReported: wrong.includes(record(target).url),
    }).toEqual({ isDuplicate: isBelieved, isScraped: !isBelieved, isReported: !isBelieved });
  });
});

test("an older version with a sentence of its own is kept, and its canonical link is no fault", async () => {
  const { stored } = await site({ "/v1/post-1": `${post(1, canonical("/post-1"))}<p>Set legacyMode to keep this.` });
  expect(pathsOf(await stored.search("legacyMode"))).toEqual(["/v1/post-1"]);
  expect((await stored.check()).map(({ kind }) => kind)).not.toContain("wrong-canonical");
});

describe("the commands", () => {
  const EDIT = doc("Edit", `<p>zebra, write to ann@example.test <a href=/gone>x</a>`, NOINDEX);

  test("say what they left out, and --all-pages brings it back", async () => {
    const { out } = await site({ "/edit": EDIT, "/tag/tea": doc("Tea", excerpts(10, 1)) });
    const counts = "2 pages (1 marked noindex, 1 list that repeats other pages). To include them, add --all-pages.";
    for (const words of [
      ["markdown", out],
      ["search", out, "zebra"],
    ]) {
      const [usual, whole] = [await sitewalk(words), await sitewalk([...words, "--all-pages"])];
      expect(usual).toMatchObject({
        stdout: expect.not.stringContaining("zebra"),
        stderr: expect.stringContaining(counts),
      });
      expect(whole).toMatchObject({
        stdout: expect.stringContaining("zebra"),
        stderr: expect.not.stringContaining("Left"),
      });
    }
    expect((await sitewalk(["report", out, "--output", "-"])).stdout).toContain("leave out 2 pages");
    expect((await sitewalk(["explain", out, "/edit"])).stdout).toContain(
      "It does not count as content: it says noindex",
    );
  });

  test("contacts and broken links come from every page, and warnings from content alone", async () => {
    const { stored } = await site({ "/edit": EDIT });
    const kindsOn = async (options) => (await stored.check({ match: "/edit", ...options })).map(({ kind }) => kind);
    expect((await stored.contacts()).emails).toMatchObject([{ value: "ann@example.test" }]);
    expect(await kindsOn()).toEqual(["broken-link"]);
    expect(await kindsOn({ allPages: true })).toEqual(["broken-link", "missing-description"]);
  });

  test("diff reports an edit once, and a page that has stopped being content", async () => {
    const viewsOf = (text) => ({
      "/post-1": doc("Post 1", `<p>${text}`),
      "/post-1?reply": doc("Post 1", `<p>${text}`, canonical("/post-1")),
      "/post-1/edit": doc("Edit", `<p>${text}`, NOINDEX),
      "/tag/tea": doc("Tea", `<a href=/post-1>Post 1</a><p>${text}${anchors(`/revision/${text.length}`)}`),
      [`/revision/${text.length}`]: doc("Revision", `<p>${text}`, NOINDEX),
    });
    const { site: server, out, stored } = await site(viewsOf(prose(1, 80)));
    Object.assign(server.routes, viewsOf(prose(77, 90)), { "/post-2": doc("Page not found", "") });
    await crawled(server, { out, refresh: true });
    const { added, changed, removed } = await stored.diff();
    expect({ added, changed: pathsOf(changed), removed }).toEqual({
      added: [],
      changed: ["/post-1", "/post-2"],
      removed: [],
    });
    expect((await stored.diff({ allPages: true })).changed).toHaveLength(5);
    expect((await sitewalk(["diff", out])).stderr).toContain("Left out the changes on 4 pages");
  });

  test.each([
    ["export", "-f", "urls"],
    ["sitemap"],
    ["graph"],
    ["markdown"],
    ["contacts"],
    ["check"],
    ["scrape", "--field", "a=h1"],
  ])("--exclude filters what %s reads", async (command, ...flags) => {
    const { out } = await site({ "/post-1": doc("Post 1", prose(1, 80)) });
    const { stdout, stderr } = await sitewalk([
      command,
      out,
      ...flags,
      "--exclude",
      "post-1",
      ...(command === "markdown" ? ["--exclude", "re:/$"] : []),
    ]);
    expect({ stdout, stderr }).toEqual({
      stdout: expect.not.stringContaining("/post-1"),
      stderr: expect.not.stringContaining("does nothing"),
    });
    expect(stdout).toContain("/post-2");
  });
});
