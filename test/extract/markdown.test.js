import fs from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { toMarkdown } from "../../src/index.ts";
import { fileNameOf } from "../../src/query/markdown/split.ts";
import { estimateTokens } from "../../src/util/text.ts";
import { mangled } from "../support/mangle.js";
import { collect, crawled, prose, scratch, sitewalk } from "../support/run.js";
import { anchors, hub, page, upTo } from "../support/server.js";

const converted = (html, options) => toMarkdown(html, { url: "https://a.test/d/", ...options }).trimEnd();

const CASES = [
  ["emphasis", "<p>a<b> b <i>c</i> </b>d<br>e <del>f</del> x<sup>2</sup>", "a **b *c*** d  \ne ~~f~~ x^2"],
  [
    "text that looks like syntax",
    "<p># a *b* [c] &lt;d> snake_case _e_ 2 * 3<p>1. x",
    "\\# a \\*b\\* \\[c\\] \\<d> snake_case \\_e_ 2 * 3\n\n1\\. x",
  ],
  [
    "links and images",
    '<p><a href="a (1)">x</a> <a href="javascript:go()">y</a> <img src="data:," data-src=i.png alt="[z]">',
    "[x](https://a.test/d/a%20%281%29) y ![\\[z\\]](https://a.test/d/i.png)",
  ],
  ["headings", '<h2><a href="#a">Use <code>a`b</code></a><a href="#a">#</a></h2><p>x', "## Use `` a`b ``\n\nx"],
  [
    "lists",
    "<ol start=9><li>a<ul><li><input type=checkbox checked> b</ul><li><p>c<pre>d\ne</pre></ol>",
    "9. a\n   - [x] b\n10. c\n\n    ```\n    d\n    e\n    ```",
  ],
  ["a list of sections", "<ul><li><section><h3>run</h3><p>x</section></ul>", "### run\n\nx"],
  ["a card", "<a href=p><h3>Name</h3><p>About</p></a>", "### [Name](https://a.test/d/p)\n\nAbout"],
  [
    "code with a fence in it",
    '<div class="highlight-sh"><div><pre>\n```\n  x\n</pre><button>Copy</button></div></div>',
    "````sh\n```\n  x\n````",
  ],
  [
    "code in line elements",
    "<pre data-language=js><code><div class=line><span class=ln>1</span>a</div><div class=line></div><div class=line>b</div></code></pre>",
    "```js\na\n\nb\n```",
  ],
  [
    "code in lines with feeds",
    "<pre><code class=language-c><span class=line>a</span>\n<span class=line></span>\n<span class=line>b<br></span><span class=line>c</span></code></pre>",
    "```c\na\n\nb\nc\n```",
  ],
  [
    "code beside a gutter",
    "<div>go</div><table><tr><td class=linenos><pre>1\n2</pre><td><pre class=lang-go>a\nb</pre></table>",
    "```go\na\nb\n```",
  ],
  [
    "spans",
    "<table><caption>T</caption><tr><th colspan=2>H<tr><td rowspan=2>a<td>b|c<tr><td><p>d<p>e</table>",
    "**T**\n\n| H |  |\n| --- | --- |\n| a | b\\|c |\n| a | d<br>e |",
  ],
  ["a layout table", "<table><tr><td><h2>A</h2><td>b</table>", "## A\n\nb"],
  [
    "a grid",
    "<div><div class=table-header>A</div><div class=table-header>B</div><div>1</div><div>2</div></div>",
    "| A | B |\n| --- | --- |\n| 1 | 2 |",
  ],
  [
    "tabs",
    "<div><ul role=tablist><li role=tab>One<li role=tab>Two</ul><div role=tabpanel>a</div><div role=tabpanel style='display:none'>b</div></div><p hidden>no",
    "**One**\n\na\n\n**Two**\n\nb",
  ],
  [
    "admonitions",
    '<div class="admonition warning"><p class=admonition-title>Careful<p>a</div><div class=tip>b</div>',
    "> **Warning: Careful**\n>\n> a\n\n> **Tip**\n>\n> b",
  ],
  [
    "definitions",
    "<dl><dt>a<dd>b<dd>c</dl><details><summary>Why?</summary>So.</details>",
    "**a**\n: b\n: c\n\n**Why?**\n\nSo.",
  ],
  [
    "maths",
    '<p><span class=katex><math><mi>x</mi><annotation encoding="application/x-tex">x_1</annotation></math><span class=katex-html>x1</span></span> <script type=math/tex>a*b</script></p><div class=math>\\[y^2\\]</div>',
    "$x_1$ $a*b$\n\n$$y^2$$",
  ],
];

test.each(CASES)("%s", (_name, html, markdown) => expect(converted(`<main>${html}</main>`)).toBe(markdown));

describe("main content", () => {
  const TEXT = prose(1, 120);
  const FRAMED = `<header><a href=/>Logo</a> Slogan</header><div class=cookie-banner>We use cookies</div><div class="content-sidebar-wrap"><h1>Title</h1>
    <div class=entry-content><p>${TEXT}<div class=deprecation-comment>Old</div><div class=share>Tweet this</div><h2>Contents</h2><ul id=toc><li><a href=#a>A</a></ul></div>
    <div id=sidebar><p>${prose(2, 30)}</div></div><div>${anchors("/1", "/2", "/3")}</div><div id=comments>${prose(3, 30)}</div><footer>Legal</footer>`;

  test("is found without landmarks", () => expect(converted(FRAMED)).toBe(`# Title\n\n${TEXT}\n\nOld`));

  test("includes the replies of a thread", () => {
    const reply = (at, inner = "") => `<li><p>${prose(at, 30)}</p>${inner && `<ol class=comments>${inner}</ol>`}`;
    const nested = converted(`<h1>Topic</h1><ol class=comments>${reply(1, reply(2))}${reply(3)}</ol>`);
    for (const at of [1, 2, 3]) expect(nested).toContain(prose(at, 30));
    const posts = `<h1>Topic</h1><p>${prose(1, 30)}</p><div id=comments><p>${prose(2, 30)}</div>`;
    expect(converted(`<div class=forum-topic>${posts}</div>`)).toContain(prose(2, 30));
    expect(converted(`<div class=post>${posts}</div>`)).not.toContain(prose(2, 30));
  });

  test("includes a table of results that stands in a form", () => {
    const rows = upTo(20).map((at) => `<tr><td><a href=/${at}>The title of result ${at}</a><td>${at}`);
    const html = `<h1>Results</h1><p>${prose(1, 20)}<form><table>${rows.join("")}</table></form>`;
    expect(converted(html)).toContain("| [The title of result 19](https://a.test/19) | 19 |");
  });

  test("can be overruled", () => {
    expect(converted(FRAMED, { selector: "footer, .share" })).toBe("Tweet this\n\nLegal");
    expect(converted(FRAMED, { wholePage: true })).toMatch(/Slogan.*cookies.*Legal/s);
  });

  test("may be a list of links, or stand in a form", () => {
    expect(converted(`<form><h1>Guides</h1><div class=toc>${anchors("a")}</div></form>`)).toBe(
      "# Guides\n\n[link](https://a.test/d/a)",
    );
  });
});

test("mangled pages convert, with every fence closed", () => {
  fc.assert(
    fc.property(
      mangled(...CASES.map(([, html]) => html)),
      (bytes) =>
        void expect(toMarkdown(bytes.toString()).match(/^ *`{3,}[^`\s]*$/gm)?.length % 2 || 0).toBeLessThanOrEqual(
          bytes.includes("```") ? 1 : 0,
        ),
    ),
  );
});

test.each(["<div>", "<ul><li>", "<table><td>", "<b><i>", "<a href=x><p>", "<td colspan=999 rowspan=999>x", "*_`["])(
  "a page of nothing but %j converts",
  (unit) => {
    expect(converted(`<table>${unit.repeat(30_000)}</table><p>End`)).toContain("End");
  },
);

describe("a whole site", () => {
  const BANNER = "This manual is for an old version, and is no longer kept up to date.";
  const chapter = (name, ...hrefs) =>
    `<title>${name} | Manual</title><main><p>${BANNER}<h1>${name}</h1><p>${prose(name.length, 60)}${anchors(...hrefs)}</main>`;
  const SITE = {
    "/": chapter("Home", "/one/", "/two?x=1"),
    "/one/": chapter("First", "/one/A", "/one/a"),
    "/one/A": chapter("Upper!"),
    "/one/a": chapter("Lower!!"),
    "/two?x=1": chapter("The second"),
  };
  const titlesIn = (text) => text.match(/(?<=^# ).*/gm);

  test("is one document in reading order, without what every page repeats", async () => {
    const { out, site } = await crawled(SITE);
    const { stdout, stderr } = await sitewalk(["markdown", out]);
    expect(titlesIn(stdout)).toEqual(["Home | Manual", "Home", "First", "Upper!", "Lower!!", "The second"]);
    expect(stdout).toContain(`- [First | Manual](${site.url("/one/")})\n`);
    expect([stdout.includes(`# First\n\nSource: <${site.url("/one/")}>`), stdout.includes(BANNER), stderr]).toEqual([
      true,
      false,
      expect.stringMatching(/5 pages, about \d+ tokens/),
    ]);
  });

  test("follows rel=next from a chain's start", async () => {
    const next = (title, href) => `<title>${title}</title><link rel=next href=${href}>Text`;
    const { stored } = await crawled({
      "/": page("Home", "/index", "/3", "/2", "/1"),
      "/index": "<title>Index</title>A",
      "/1": next("1", "/2"),
      "/2": next("2", "/3"),
      "/3": next("3", "/4"),
      "/4": "<title>4</title>B",
    });
    expect((await collect(stored.markdownPages())).map(({ title }) => title)).toEqual([
      "Home",
      "1",
      "2",
      "3",
      "4",
      "Index",
    ]);
  });

  test("is cut at a page's end, and says what is left out", async () => {
    const { out } = await crawled(SITE);
    const { stdout, stderr } = await sitewalk(["markdown", out, "--max-tokens", 450]);
    expect([titlesIn(stdout).length, estimateTokens(stdout) <= 450, stderr]).toEqual([
      3,
      true,
      expect.stringMatching(/left out 3 pages: .*\/one\/A/),
    ]);
  });

  test("is split into files that are rewritten only when they change, beside the user's own", async () => {
    const [{ stored }, folder] = [await crawled(SITE), scratch()];
    const names = () =>
      fs
        .readdirSync(folder, { recursive: true })
        .filter((name) => /\.(md|txt)$/.test(name))
        .map((name) => name.replace(/-\w{10}\./, "-#."))
        .sort();
    fs.writeFileSync(path.join(folder, "index.md"), "Mine");
    expect(await stored.splitMarkdown(folder)).toMatchObject({ written: 7, removed: 0 });
    expect(names()).toEqual([
      "index-#.md",
      "index.md",
      "llms-full.txt",
      "llms.txt",
      "one/A.md",
      "one/a-#.md",
      "one/index.md",
      "two-#.md",
    ]);
    expect(fs.readFileSync(path.join(folder, "llms.txt"), "utf8")).toMatch(
      /^# Manual\n\n> .*\n\n## Pages\n\n- \[Home\].*\n.*\n\n## First\n\n- \[First\]\(one\/index.md\)/,
    );
    expect(await stored.splitMarkdown(folder)).toMatchObject({ written: 0, unchanged: 7 });
    expect(await stored.splitMarkdown(folder, { match: "two" })).toMatchObject({
      written: 2,
      unchanged: 1,
      removed: 4,
    });
    expect([names(), fs.readFileSync(path.join(folder, "index.md"), "utf8")]).toEqual([
      ["index.md", "llms-full.txt", "llms.txt", "two-#.md"],
      "Mine",
    ]);
  });

  test.each([
    ["/..%2F..%2Fetc/.git", "_.-..-etc/_git.md"],
    ["/con/llms.txt/a%00:b.html", "_con/llms_txt/a-b.md"],
    [`/caf%C3%A9/${"x".repeat(300)}`, `café/${"x".repeat(60)}.md`],
  ])("the file for %s", (target, name) => expect(fileNameOf(`https://a.test${target}`, "a.test")).toBe(name));

  test("comes out the same from threads", async () => {
    const { stored } = await crawled(
      ({ target }) => hub(60)[target] && `${hub(60)[target]}<p>${target}${" ".repeat(100_000)}`,
      { bodies: "db" },
    );
    const texts = (await collect(stored.markdownPages())).map(({ markdown }) => markdown.trim().split("\n").at(-1));
    expect(texts).toEqual(["/", ...upTo(60).map((number) => `/${number}`)]);
  });
});

test("a class that is just a language's name gives the code's language", () => {
  expect(toMarkdown('<pre class="code bash">ls</pre>')).toBe("```bash\nls\n```\n");
});

test("a table's foot comes last, though it stands before the body in the source", () => {
  const html =
    "<table><thead><tr><th>Item<th>Price<tfoot><tr><td>Total<td>3<tbody><tr><td>Tea<td>1<tr><td>Jam<td>2</table>";
  expect(toMarkdown(html).match(/Item|Total|Tea|Jam/g)).toEqual(["Item", "Tea", "Jam", "Total"]);
});
