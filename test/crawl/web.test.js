// What a browser opens, Sitewalk reads.
import { randomBytes } from "node:crypto";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { crawled, until } from "../support/run.js";
import { anchors, hub, moved, octets, page, serve, served } from "../support/server.js";

const PAGE = page("Reached", "/beyond");

describe("URLs", () => {
  test.each([
    ["a base after the link", '<a href="x">x</a><base href="/b/"><base href="/no/">', "/b/x"],
    ["a base that is none", '<base href="javascript:;"><base target=_top><a href="x">x</a>', "/x"],
    ["a fragment under a base", '<base href="/b"><a href="#top">x</a>', "/b"],
    ["entities", anchors("/a&#47;b?x=1&amp;y=2&not=3&lt"), "/a/b?x=1&y=2&not=3%3C"],
    ["white space", anchors("\n /a\tb c \f"), "/ab%20c"],
    ["backslashes and dots", anchors("\\a\\..\\%2e/b//c"), "/b//c"],
    ["escapes, good and bad", anchors("/%7e%2f%zz%"), "/%7e%2f%zz%"],
    ["other scripts", anchors("/日本?q=é"), "/%E6%97%A5%E6%9C%AC?q=%C3%A9"],
    [
      "a legacy charset",
      served("text/html; charset=euc-kr", octets(anchors("/\xc7\xd1?q=\xc7\xd1"))),
      "/%ED%95%9C?q=%C7%D1",
    ],
    ["UTF-16", { body: Buffer.from(`\ufeff${anchors("/é?é")}`, "utf16le") }, "/%C3%A9?%C3%A9"],
    [
      "ISO-2022-JP, whose bytes look like markup",
      served("text/html; charset=iso-2022-jp", octets(`\x1b$B<!--\x1b(B${anchors("/x")}`)),
      "/x",
    ],
    ["tracking parameters, sent as linked", anchors("/p?utm_source=a", "/p?utm_source=b", "/p"), "/p?utm_source=a"],
  ])("%s", async (_name, home, target) => {
    expect((await crawled({ "/": home })).site.targets()).toEqual(["/", target]);
  });

  test("what is sent is the link's spelling, not that of an earlier mention", async () => {
    const { site } = await crawled({
      "/": `${page("", "/b")}<link rel=canonical href="/x?utm_source=1">`,
      "/b": page("", "/x"),
    });
    expect(site.targets()).toEqual(["/", "/b", "/x"]);
  });

  test("a long base cannot multiply a page", async () => {
    const { record, records } = await crawled({
      "/": `<base href="/${"x".repeat(50_000)}/">${anchors(...Array(2000).keys())}`,
    });
    expect([record("/").rule, records.length < 200]).toEqual([expect.stringMatching(/links were left out/), true]);
  });

  test("a fresh session id in every link makes no new pages", async () => {
    const id = () => randomBytes(16).toString("hex");
    const { summary } = await crawled(() =>
      page("", `/a;jsessionid=${id()}`, `/b?x=1&sid=${id()}`, "/b?x=1&sid=2", "/b?x=1&sid=3"),
    );
    expect(summary.counts.done).toBe(5);
  });
});

describe("redirects", () => {
  test.each([
    ...[300, 301, 302, 303, 307, 308].map((status) => [status, moved("to", status), "/to"]),
    ["a Refresh header", { headers: { refresh: "0; url=/to" } }, "/to"],
    ["a meta tag", `<meta http-equiv=Refresh content="0;URL='/to?a&amp;b'">`, "/to?a&b"],
    ["a signpost with a delay", `<meta http-equiv=refresh content="5; url=/to">${anchors("/to")}`, "/to"],
    ["raw UTF-8", moved("/voil\xc3\xa0"), "/voil%C3%A0"],
    ["raw Latin-1", moved("/caf\xe9 noir#x"), "/caf%E9%20noir"],
    ["a body that is cut short", { raw: "HTTP/1.1 302 Found\r\nLocation: /to\r\nContent-Length: 99\r\n\r\n" }, "/to"],
  ])("%s is an edge, and no click", async (_name, answer, target) => {
    const { record, site, summary } = await crawled({
      "/": page("", "/from"),
      "/from": answer,
      [target]: page("There"),
    });
    expect(record("/from")).toMatchObject({ state: "done", redirectTo: site.url(target) });
    expect([record(target), summary.fetched]).toMatchObject([
      { title: "There", depth: 1, parent: site.url("/from") },
      2,
    ]);
  });

  test.each([
    ["a reload", '<meta http-equiv=refresh content="60;url=/from">', "done"],
    ["a session's time-out", '<meta http-equiv=refresh content="900;url=/bye">', "done"],
    ["a 302 without a target", { status: 302, body: PAGE }, "done"],
    ["a target in another scheme", moved("mailto:a@b.test"), "done"],
    ["a target that is no URL", moved("http://["), "failed"],
  ])("%s is none", async (_name, answer, state) => {
    expect((await crawled({ "/": page("", "/from"), "/from": answer })).record("/from")).toMatchObject({
      state,
      redirectTo: null,
    });
  });

  const withCookie = (otherwise) => (request) => (request.headers.cookie?.includes("in=1") ? PAGE : otherwise(request));
  const SET = { "set-cookie": "in=1; Path=/" };

  test.each([
    ["to itself", { "/a": withCookie(() => moved("/a", 302, SET)) }],
    [
      "through a gate",
      { "/a": withCookie(() => moved("/gate")), "/gate": moved("/set"), "/set": moved("/a", 302, SET) },
    ],
    ["by a reload", { "/a": withCookie(() => ({ headers: SET, body: "<meta http-equiv=refresh content=2>" })) }],
    [
      "by a refresh",
      { "/a": withCookie(() => ({ headers: SET, body: '<meta http-equiv=refresh content="0;url=/a">' })) },
    ],
    [
      "while another page waits at the same gate",
      {
        "/b": withCookie(() => moved("/gate")),
        "/a": withCookie(() => moved("/gate")),
        "/gate": moved("/b", 302, SET),
      },
    ],
    [
      "while another page is on its way there",
      {
        "/b": withCookie(() => moved("/gate")),
        "/a": withCookie(() => ({ ...moved("/gate"), wait: 300 })),
        "/gate": moved("/b", 302, SET),
      },
    ],
  ])("a cookie set on the way back %s lets the crawl in", async (_name, routes) => {
    const { record, summary } = await crawled({ "/": page("", "/b", "/a"), ...routes });
    expect([record("/a").title, summary.reasons.failed["redirect-loop"]]).toEqual(["Reached", undefined]);
  });

  test.each([
    ["/a?utm_source=x", "/a"],
    ["/a", "/a;jsessionid=1"],
    ["/%7Ea", "/~a"],
  ])("%s to %s, the same page, is no loop", async (from, to) => {
    const { record, site } = await crawled({ "/": page("", from), [from]: moved(to), [to]: PAGE });
    expect([record(from).redirectTo, record(to).title]).toEqual([site.url(to), "Reached"]);
  });

  test.each([
    ["to itself", () => moved("/0"), 1],
    ["in a ring", (step) => moved(`/${(step + 1) % 3}`), 3],
    ["in a ring of meta tags", (step) => `<meta http-equiv=refresh content="0;url=/${(step + 1) % 2}">`, 2],
    [
      "in a ring that sets ever new cookies",
      (step) => moved(`/${(step + 1) % 2}`, 302, { "set-cookie": `n=${Math.random()}` }),
      6,
    ],
    ["onward for ever", (step) => moved(`/${step + 1}`), 21],
    ["to ever new sessions", () => moved(`/0?PHPSESSID=${Math.random()}`), 21],
  ])("going %s ends as a loop", async (_name, answerAt, requests) => {
    const { record, site, summary } = await crawled(
      ({ target }) => (target === "/" ? page("", "/0") : answerAt(Number.parseInt(target.slice(1), 10))),
      { ignoreRobots: true },
    );
    expect([record("/0").reason, site.log.length - 1, summary.state]).toEqual(["redirect-loop", requests, "finished"]);
  });

  test("twenty hops are followed", async () => {
    const { record } = await crawled(
      ({ target }) => (target === "/20" ? PAGE : moved(`/${Number(target.slice(1)) + 1}`)),
      { seed: "/0", ignoreRobots: true, limit: 1 },
    );
    expect(record("/20").title).toBe("Reached");
  });
});

describe("bodies", () => {
  const endless =
    (head, piece) =>
    ({ socket }) => {
      socket.write(`HTTP/1.1 200 OK\r\n${head}\r\n`);
      const timer = setInterval(() => socket.write(piece), 5);
      socket.on("close", () => clearInterval(timer));
      return null;
    };
  const fetched = async (answer, options) =>
    (await crawled({ "/": page("", "/it"), "/it": answer }, { retries: 0, ...options })).record("/it");

  test.each([
    ["Brotli", served("text/html", brotliCompressSync(PAGE), { "content-encoding": "br" })],
    [
      "two coding headers",
      served("text/html", brotliCompressSync(gzipSync(PAGE)), { "content-encoding": ["gzip", "br"] }),
    ],
    ["an odd type header", served("TEXT/HTML ; charset=", PAGE)],
    ["no type", served(null, `\n ${PAGE}${" ".repeat(5000)}`)],
    ["a type that is none", served("html", PAGE)],
    ["no type, and gzip", served(null, gzipSync(PAGE), { "content-encoding": "gzip" })],
    ["no length", { raw: `HTTP/1.0 200 OK\nContent-type: text/html\n\n${PAGE}` }],
    [
      "200 KB of cookies and policies",
      { headers: { "set-cookie": `a=${"x".repeat(100_000)}`, policy: "y".repeat(100_000) }, body: PAGE },
    ],
  ])("HTML with %s is read", async (_name, answer) => {
    expect(await fetched(answer)).toMatchObject({ title: "Reached", contentType: "text/html" });
  });

  test.each([
    ["an endless stream", endless("Content-Type: audio/mpeg\r\n", "x")],
    ["one with no type", endless("", Buffer.alloc(1000))],
    ["a huge download", endless("Content-Type: application/zip\r\nContent-Length: 99999999999\r\n", "x")],
    [
      "a download that is cut short",
      { raw: "HTTP/1.1 200 OK\r\nContent-Type: image/png\r\nContent-Length: 99\r\n\r\nx" },
    ],
    ["text with no type", served(null, `See ${anchors("/no")}`)],
    ["a 204", { status: 204 }],
  ])("%s is done at its headers", async (_name, answer) => {
    expect(await fetched(answer)).toMatchObject({ state: "done", contentHash: null });
  });

  test("a dropped download's connection is closed", async () => {
    const site = await serve({
      "/": page("", "/it", "/slow"),
      "/it": endless("Content-Type: video/mp4\r\n", Buffer.alloc(50_000)),
    });
    site.routes["/slow"] = async () => {
      await until(() => site.log.find(({ target }) => target === "/it")?.socket.destroyed);
      return page("Saw it closed");
    };
    expect((await crawled(site)).record("/slow").title).toBe("Saw it closed");
  });

  const HEAD = "HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n";
  const reset = ({ socket }) => {
    socket.write(`${HEAD}\r\n<title>Half`, () => setTimeout(() => socket.resetAndDestroy(), 50));
    return null;
  };

  test.each([
    ["short of its length", { raw: `${HEAD}Content-Length: 99\r\n\r\n<title>Half` }, "network"],
    ["without its last chunk", { raw: `${HEAD}Transfer-Encoding: chunked\r\n\r\n3\r\n<p>\r\n` }, "network"],
    [
      "cut inside its gzip",
      { raw: octets(`${HEAD}Content-Encoding: gzip\r\n\r\n`, gzipSync(PAGE).subarray(0, 30)) },
      "network",
    ],
    ["ended by a reset", reset, "network"],
    ["declared too large", endless("Content-Type: text/html\r\nContent-Length: 2000000\r\n", " "), "too-large"],
    ["that never ends", endless("Content-Type: text/html\r\n", Buffer.alloc(200_000, " ")), "too-large"],
    [
      "that unpacks too large",
      served("text/html", gzipSync(Buffer.alloc(2_000_000)), { "content-encoding": "gzip" }),
      "too-large",
    ],
    ["behind too large a head", { headers: { x: "x".repeat(300_000) } }, "too-large"],
  ])("a body %s is not stored", async (_name, answer, reason) => {
    expect(await fetched(answer, { maxSize: "1MB" })).toMatchObject({ state: "failed", reason, contentHash: null });
  });
});

test.each([
  ["closed", (socket) => socket.end()],
  ["reset", (socket) => socket.resetAndDestroy()],
  ["answered with the last page's leftovers", (socket) => socket.write("<!-- served from the cache in 3 ms -->")],
])("a kept-alive connection that is %s costs no retry", async (_name, misbehave) => {
  const routes = ({ onSocket, socket, target }) => {
    if (onSocket === 1) return hub(9)[target];
    misbehave(socket);
    return null;
  };
  const { records } = await crawled(routes, { retries: 0 });
  expect(records.map(({ state, attempts }) => `${state} ${attempts}`)).toEqual(Array(10).fill("done 1"));
});
