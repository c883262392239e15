import fs from "node:fs";
import path from "node:path";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { docxOf, pdfOf } from "../support/documents.js";
import { collect, crawled, scratch, sitewalk, start, until } from "../support/run.js";
import { anchors, moved, octets, page, serve, served, upTo } from "../support/server.js";

const pdf = (...parts) => served("application/pdf", pdfOf(...parts));
const fees = (price) =>
  pdf(
    [
      [[50, 300, "Opening hours"]],
      [
        [50, 300, `A catamaran costs ${price} pounds.`],
        [50, 340, "Apply", { link: "from-pdf" }],
      ],
    ],
    { title: "Fees" },
  );
const DOCX = docxOf({
  title: "Rules &amp; dues",
  heading: "Rules",
  text: "No swimming.",
  link: "/gone",
  footer: "desk@example.com",
});
const SITE = {
  "/": page("Home", "/fees.pdf", "/download?id=1", "/notes.txt", "/README.md", "/sheet"),
  "/fees.pdf": fees(12),
  "/from-pdf": page("Application"),
  "/download?id=1": served("application/octet-stream", DOCX),
  "/notes.txt": served("text/plain", octets("Tides\r\n=====\r\n\r\nThe caf\xe9 <b>floods</b>.\r\n")),
  "/README.md": served("text/plain", "---\ntitle: Read me\n---\n# Start\n\nSee [the form](from-pdf)."),
  "/sheet": served(
    "application/octet-stream",
    zipSync({ "[Content_Types].xml": new Uint8Array(1), "xl/a.xml": new Uint8Array(1) }),
  ),
};

describe("--documents", () => {
  test.each(["files", "db"])("with --bodies %s, every query reads them", async (bodies) => {
    const { stored, record, site, out } = await crawled(SITE, { documents: true, bodies });
    const targets = ["/fees.pdf", "/download?id=1", "/notes.txt", "/README.md", "/from-pdf", "/sheet"];
    expect(targets.map((target) => record(target).title)).toEqual([
      "Fees",
      "Rules & dues",
      "Tides",
      "Read me",
      "Application",
      null,
    ]);
    if (bodies === "files")
      expect(fs.readFileSync(path.join(out, record("/fees.pdf").contentPath))).toEqual(fees(12).body);
    expect(await stored.search("catamaran")).toMatchObject([{ url: site.url("/fees.pdf"), page: 2, anchor: "page=2" }]);
    const markdown = (await collect(stored.markdown())).join("");
    for (const text of [`[Apply](${site.url("/from-pdf")})`, "No swimming.", "The café \\<b>floods"])
      expect(markdown).toContain(text);
    expect((await stored.contacts()).emails).toEqual([
      { value: "desk@example.com", pages: [site.url("/download?id=1")] },
    ]);
    const about = (await stored.check()).filter(({ url }) => !["/", "/from-pdf"].map(site.url).includes(url));
    expect(about).toMatchObject([{ kind: "broken-link", pages: [site.url("/download?id=1")] }]);
    expect((await stored.resources()).map(({ kind }) => kind)).toEqual(upTo(5).map(() => "document"));

    site.routes = { ...SITE, "/fees.pdf": fees(15) };
    const { changed } = await (await crawled(site, { out, refresh: true })).stored.diff();
    expect(changed).toMatchObject([
      { patch: expect.stringMatching(/-A catamaran costs 12.*\n\+A catamaran costs 15/) },
    ]);
  });

  test("without it they are counted, and a resume with it reads them", async () => {
    const [site, out] = [await serve(SITE), scratch()];
    expect((await sitewalk([site.url(), "--out", out, "--delay", 0])).stderr).toContain("Left 3 documents unread");
    expect(site.hits("/fees.pdf")).toBe(0);
    const { records, summary } = await crawled(site, { out, documents: true });
    expect([records.filter(({ title }) => title).length, summary.documentsLeft, site.hits("/")]).toEqual([6, 0, 1]);
  });

  test("a PDF that is sent as HTML is no page, and a resume with it reads the PDF", async () => {
    const site = await serve({
      "/": anchors("/get"),
      "/get": served("text/html", pdfOf([[[50, 300, "Tide tables"]]])),
    });
    const out = scratch();
    const textOf = async ({ stored }) =>
      (await collect(stored.markdownPages({ match: "/get" }))).map(({ markdown }) => markdown);
    expect(await textOf(await crawled(site, { out }))).toEqual([]);
    expect(await textOf(await crawled(site, { out, documents: true }))).toEqual([
      expect.stringContaining("Tide tables"),
    ]);
  });

  test("a file that cannot be read gets a record that says so", async () => {
    const key = `<${"ab".repeat(32)}>`;
    const routes = {
      "/scan.pdf": pdf([{ stream: "0 0 600 800 re f" }]),
      "/secret.pdf": pdf([[]], {
        trailer: `/ID [<00> <00>] /Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O ${key} /U ${key} >>`,
      }),
      "/cut.pdf": served("text/html", "%PDF-1.4\n1 0 obj"),
      "/secret.docx": served("application/octet-stream", Buffer.from("d0cf11e0a1b11ae10000", "hex")),
      "/cut.docx": served("application/zip", DOCX.subarray(0, 200)),
    };
    const site = {
      "/": anchors(...Object.keys(routes), "/whole.docx"),
      "/whole.docx": served("application/zip", DOCX),
      ...routes,
    };
    const { record, summary } = await crawled(site, { documents: true });
    expect(summary.documentsIncomplete).toBe(5);
    expect(Object.keys(routes).map((target) => record(target).rule.replace(/ \(.*/, ""))).toEqual([
      "the PDF has no text, and is probably scanned",
      "the PDF is encrypted, and needs a password",
      "the PDF is damaged",
      "the DOCX file is encrypted, or in Word's older format",
      "the DOCX file is damaged",
    ]);
  });

  test("none is lost to kill -9", async () => {
    const paths = upTo(30).map((number) => `/${number}.pdf`);
    const site = await serve(({ target }) =>
      target === "/" ? anchors(...paths) : pdf([[[50, 300, `Word${target}`]]]),
    );
    const out = scratch();
    const running = start([site.url(), "--out", out, "--documents", "--delay", 0.1]);
    await until(() => site.log.length > 20);
    running.child.kill("SIGKILL");
    await running;
    const pages = await collect((await crawled(site, { out })).stored.markdownPages({ match: ".pdf" }));
    expect(pages.map(({ title }) => title).sort()).toEqual(paths.map((target) => `Word${target}`).sort());
  });
});

describe("--assets", () => {
  const image = (body) => ({ headers: { "content-type": "image/png", etag: '"1"' }, body });
  const routes = (other) => ({
    "/": `<link rel=stylesheet href=/a.css><img src=/old.png><img src=${other}><video src=/v.mp4></video>
      <a href=/both.png><img src=/both.png></a><img src=/gallery>${anchors("/next")}`,
    "/a.css": served("text/css", '@import "b.css"; a { background: url(gone.png) }'),
    "/b.css": served("text/css", "@font-face { src: url(f.woff2) }"),
    "/f.woff2": served("application/octet-stream", "wOF2"),
    "/old.png": moved("/new.png"),
    "/new.png": ({ headers }) => (headers["if-none-match"] ? { status: 304 } : image("new")),
    "/both.png": image("both"),
    "/next": `${page("Next", "/gallery")}<script src=/next.js></script>`,
    "/next.js": served("text/javascript", ""),
    "/gallery": page("Gallery"),
  });
  const endingsOf = (records) => records.flatMap(({ contentPath }) => contentPath?.split(".")[1] ?? []).sort();

  test("they are stored, with those in style sheets, and do not count toward the limit", async () => {
    const other = await serve({}, { address: "127.0.0.2" });
    const { records, record, summary, stored } = await crawled(routes(other.url("/cdn.png")), {
      assets: true,
      limit: 1,
      depth: 0,
    });
    expect(endingsOf(records)).toEqual(["bin", "css", "css", "html", "png", "png"]);
    expect([summary.fetched, summary.assets, record("/v.mp4").reason, other.log]).toEqual([1, 5, "resource", []]);
    expect((await stored.check())[0]).toMatchObject({ kind: "broken-resource", pages: [record("/a.css").url] });
    expect(await collect(stored.markdownPages())).toHaveLength(1);
  });

  test("a URL that is loaded and later linked is a page; a resume adds them, and a refresh keeps them", async () => {
    const site = await serve(routes("/both.png"));
    const { out } = await crawled(site, { limit: 1 });
    expect((await crawled(site, { out, assets: true })).summary).toMatchObject({ state: "limit", assets: 5 });
    const whole = await crawled(site, { out, limit: 0 });
    expect([whole.record("/gallery").title, whole.record("/gallery").depth, whole.summary.fetched]).toEqual([
      "Gallery",
      2,
      3,
    ]);
    const refreshed = await crawled(site, { out, refresh: true });
    expect([endingsOf(refreshed.records), site.log.findLast(({ target }) => target === "/new.png").status]).toEqual([
      endingsOf(whole.records),
      304,
    ]);
    expect(fs.readFileSync(path.join(out, refreshed.record("/new.png").contentPath), "utf8")).toBe("new");
    expect(await refreshed.stored.diff()).toEqual({ added: [], changed: [], removed: [] });
  });
});
