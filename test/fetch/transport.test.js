import { spawn } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import net from "node:net";
import path from "node:path";
import { deflateSync, gzipSync } from "node:zlib";
import { createProxy } from "proxy";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Proxies } from "../../src/fetch/connect/proxies.ts";
import { socksTunnel } from "../../src/fetch/connect/socks.ts";
import { certificateFor } from "../support/certificates.js";
import { freePort } from "../support/ports.js";
import { crawled, scratch, scratchFile, start } from "../support/run.js";
import { deadOrigin, hub, moved, page, serve } from "../support/server.js";
import { withProgram } from "../support/tools.js";

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

describe("TLS", () => {
  const crawlTrusting = (site, { cert }) => {
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: scratchFile("ca.pem", cert) };
    return start([site.origin, "--out", path.join(scratch(), "c"), "--delay", 0], { env });
  };

  test("a trusted certificate passes", async () => {
    const certificate = await certificateFor("127.0.0.1");
    const site = await serve(hub(2), { certificate });
    expect((await crawlTrusting(site, certificate)).code).toBe(0);
    expect(site.targets()).toHaveLength(3);
  });

  test.each([
    ["has expired", "127.0.0.1", { isExpired: true }],
    ["is for another host name", "127.0.0.9", {}],
  ])("one that %s is named as such", async (cause, ip, options) => {
    const certificate = await certificateFor(ip, options);
    const { code, stderr } = await crawlTrusting(await serve(hub(1), { certificate }), certificate);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`certificate ${cause}; use --insecure`)]);
  });

  test("a self-signed one needs `insecure`", async () => {
    const site = await serve(hub(1), { certificate: await certificateFor("127.0.0.1") });
    await expect(crawled(site)).rejects.toThrow(/self-signed; use --insecure/);
    expect((await crawled(site, { insecure: true })).summary.counts.done).toBe(2);
  });
});

describe("HTTP/2", () => {
  async function serveHttp2(routes) {
    const site = { versions: [], sessionCount: 0 };
    const certificate = await certificateFor("127.0.0.1");
    const server = http2.createSecureServer(
      { ...certificate, allowHTTP1: true, maxSendHeaderBlockLength: 2 ** 20 },
      (request, response) => {
        site.versions.push(request.httpVersion);
        const route = routes[request.url];
        response.setHeader("content-type", "text/html");
        if (typeof route === "function") route(request, response);
        else response.writeHead(route ? 200 : 404).end(route);
      },
    );
    server.on("session", () => site.sessionCount++);
    return Object.assign(site, { origin: `https://127.0.0.1:${await listening(server)}` });
  }

  test("is used where offered, over one connection, with codings and cookies", async () => {
    const site = await serveHttp2({
      ...hub(20),
      "/0": (_, response) =>
        response
          .writeHead(200, { "content-encoding": "gzip", "set-cookie": ["a=1", "b=2"] })
          .end(gzipSync(page("Zipped", "/who"))),
      "/1": (_, response) => response.writeHead(200, { "content-type": "video/mp4" }).write("endless"),
      "/who": (request, response) => response.end(page(request.headers.cookie)),
    });
    const { record, summary } = await crawled(site, { insecure: true });
    expect([record("/0").title, record("/who").title, summary.counts.done]).toEqual(["Zipped", "a=1; b=2", 22]);
    expect([new Set(site.versions), site.sessionCount]).toEqual([new Set(["2.0"]), 1]);
  });

  test.each([
    ["a reset stream", (request) => request.stream.destroy(new Error("broken"))],
    ["a dropped connection", (request) => request.stream.session.destroy()],
  ])("%s is no whole body", async (_name, cut) => {
    const routes = {
      "/": page("Home", "/cut"),
      "/cut": (request, response) => response.write("<title>Half", () => setTimeout(cut, 20, request)),
    };
    const { record } = await crawled(await serveHttp2(routes), { insecure: true, retries: 0 });
    expect(record("/cut")).toMatchObject({ state: "failed", reason: "network", contentHash: null });
  });

  test("a server that says goodbye after each answer costs no retry", async () => {
    const leave = (body) => (request, response) => {
      request.stream.session.close();
      response.end(body);
    };
    const routes = Object.fromEntries(Object.entries(hub(8)).map(([target, body]) => [target, leave(body)]));
    expect(
      (await crawled(await serveHttp2(routes), { insecure: true, retries: 0, concurrency: 2 })).summary.counts.done,
    ).toBe(9);
  });

  test("repeated fields are read one by one, and a Location may end with a space", async () => {
    const tags = ["otherbot: nosnippet", "noindex, nofollow"];
    const site = await serveHttp2({
      "/": (_, response) => response.writeHead(302, { location: "/a " }).end(),
      "/a": page("A"),
      "/tags": (_, response) => response.writeHead(200, { "x-robots-tag": tags }).end(page("Tags", "/b")),
    });
    expect((await crawled(site, { insecure: true })).record("/a").title).toBe("A");
    const { record } = await crawled(site, { seed: "/tags", insecure: true });
    expect({ robots: record("/tags").robots, link: record("/b").reason }).toEqual({
      robots: tags[1],
      link: "nofollow",
    });
  });

  test("a server whose HTTP/2 fails is asked over HTTP/1.1", async () => {
    const home = (request, response) =>
      request.httpVersion === "2.0" ? request.stream.close(13) : response.end(page("Old"));
    expect((await crawled(await serveHttp2({ "/": home }), { insecure: true, retries: 0 })).record("/").title).toBe(
      "Old",
    );
  });
});

describe("proxies", () => {
  async function startProxy(credentials) {
    const server = createProxy(http.createServer());
    const asked = [];
    server.authenticate = (request) => {
      asked.push(`${request.method} ${request.url}`);
      return !credentials || request.headers["proxy-authorization"] === `Basic ${btoa(credentials)}`;
    };
    return { host: `127.0.0.1:${await listening(server)}`, asked };
  }

  test("are used in turn, and one that is down costs no retry", async () => {
    const [first, second] = [await startProxy(), await startProxy()];
    const { site, summary } = await crawled(hub(10), {
      proxy: [first.host, await deadOrigin(), `http://${second.host}`],
      retries: 0,
    });
    expect(summary.counts.done).toBe(11);
    expect(first.asked.length + second.asked.length).toBe(site.log.length);
    expect(Math.min(first.asked.length, second.asked.length)).toBeGreaterThanOrEqual(5);
  });

  test("https goes through a tunnel, and the site never sees the proxy's password", async () => {
    const proxy = await startProxy("me:p@ss");
    const site = await serve(hub(2), { certificate: await certificateFor("127.0.0.1") });
    const { summary } = await crawled(site, { proxy: `http://me:p%40ss@${proxy.host}`, insecure: true });
    expect([summary.counts.done, proxy.asked[0]]).toEqual([3, `CONNECT 127.0.0.1:${site.port}`]);
    expect(site.log.filter(({ headers }) => headers["proxy-authorization"])).toEqual([]);
  });

  test.each(["http", "https"])("a wrong password is named for %s, and not shown", async (scheme) => {
    const proxy = await startProxy("me:right");
    const site = await serve(hub(1), { certificate: scheme === "https" && (await certificateFor("127.0.0.1")) });
    const error = await crawled(site, { proxy: `http://me:wrong@${proxy.host}`, retries: 0 }).catch((thrown) => thrown);
    expect(error.message).toMatch(/wants other credentials \(407\)/);
    expect(error.message).not.toContain("wrong");
  });

  test("the environment's is used", async () => {
    const proxy = await startProxy();
    vi.stubEnv("HTTP_PROXY", `http://${proxy.host}`);
    onTestFinished(() => void vi.unstubAllEnvs());
    const { site } = await crawled(hub(0));
    expect(proxy.asked).toContain(`GET ${site.url("/")}`);
  });

  test.each([
    ["a.test", "http://www.a.test/", true],
    [".a.test, b.test", "http://a.test/", true],
    ["a.test", "http://nota.test/", false],
    ["a.test:81", "http://a.test/", false],
    ["a.test:81", "http://a.test:81/", true],
    ["::1", "http://[::1]/", true],
    ["*", "http://a.test/", true],
  ])("NO_PROXY=%s for %s", (noProxy, url, isDirect) => {
    expect(new Proxies([], { http_proxy: "proxy.test:1", NO_PROXY: noProxy }).choose(url) === null).toBe(isDirect);
  });

  test("a public seed cannot lead to a private address, by link or redirect", async () => {
    const inner = await serve(hub(0));
    // Stands in for a proxy with the public site behind it, so that no name is looked up.
    const outer = await serve({
      "http://public.test/": page("Home", inner.url("/"), `http://localhost:${inner.port}/`, "/out"),
      "http://public.test/out": moved(`http://2130706433:${inner.port}/secret`),
    });
    const options = { seed: "http://public.test/", proxy: outer.origin, scope: "any", out: scratch() };
    const { records } = await crawled(outer, options);
    expect(records.filter(({ reason }) => reason === "private-address")).toHaveLength(3);
    expect(outer.targets().filter((target) => !target.startsWith("http://public.test/"))).toEqual([]);
    await crawled(outer, { ...options, allowPrivate: true });
    expect(outer.targets()).toContain(inner.url("/secret"));
  });
});

describe("a Content-Length that is too large", () => {
  const PLAIN = page("Whole").padEnd(5000);
  const sending =
    (coding, bytes, length, closes) =>
    ({ socket }) => {
      socket.write(
        `HTTP/1.1 200 OK\r\nContent-Type: text/html\r\nContent-Encoding: ${coding}\r\nContent-Length: ${length}\r\n\r\n`,
      );
      socket[closes ? "end" : "write"](bytes);
      return null;
    };
  const damaged = Buffer.concat([gzipSync(PLAIN).subarray(0, -8), Buffer.from("\0\0\0\0\x88\x13\0\0", "latin1")]);

  test.each([
    ["gzip, on a connection that closes", sending("gzip", gzipSync(PLAIN), 6000, true), "done"],
    ["gzip, on one that stays open", sending("gzip", gzipSync(PLAIN), 5000, false), "done"],
    ["deflate, until the time-out", sending("deflate", deflateSync(PLAIN), 6000, false), "done"],
    ["gzip without its checksum", sending("gzip", gzipSync(PLAIN).subarray(0, -8), 5000, true), "failed"],
    ["gzip with a wrong checksum", sending("gzip", damaged, 5000, true), "failed"],
    ["plain text", sending("identity", PLAIN, 6000, true), "failed"],
  ])("with %s", async (_name, route, state) => {
    const { record } = await crawled({ "/": page("", "/odd"), "/odd": route }, { retries: 0, timeout: 1 });
    expect(record("/odd")).toMatchObject({ state, title: state === "done" ? "Whole" : null });
  });
});

describe("a SOCKS5 proxy", () => {
  test("is sent an IPv6 address, may answer byte by byte, and leaves no timer behind", async () => {
    const received = [];
    const replies = [
      [5, 0],
      [5, 0, 0, 3, 2, 97, 98, 0, 80, ...Buffer.from("rest")],
    ];
    const server = net.createServer({ noDelay: true }, (client) =>
      client.on("data", async (chunk) => {
        for (const byte of replies[received.push([...chunk]) - 1])
          await new Promise((resolve) => client.write(Buffer.from([byte]), () => setImmediate(resolve)));
        if (received.length === 2) client.end();
      }),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void server.close());
    const socket = net.connect(server.address().port, "127.0.0.1");
    const timers = vi.spyOn(globalThis, "setTimeout");
    await socksTunnel(socket, "::1", 8080, { name: "proxy" }, new AbortController().signal).finally(() => {
      expect(timers).not.toHaveBeenCalled();
      timers.mockRestore();
    });
    expect(received[1]).toEqual([5, 1, 0, 4, ...Array(15).fill(0), 1, 31, 144]);
    expect(Buffer.concat(await socket.toArray()).toString()).toBe("rest");
  });

  async function microsocks() {
    const port = await freePort();
    const child = spawn("microsocks", ["-i", "127.0.0.1", "-p", port, "-u", "ann", "-P", "p@ss"]);
    onTestFinished(() => void child.kill());
    await vi.waitFor(() => once(net.connect(port, "127.0.0.1").end(), "connect"), 10_000);
    const proxy = { address: `127.0.0.1:${port}`, log: "" };
    child.stderr.on("data", (text) => (proxy.log += text));
    return proxy;
  }

  withProgram("microsocks").each([
    ["socks5", "http", "127.0.0.1"],
    ["socks5h", "http", "localhost"],
    ["socks5h", "https", "localhost"],
  ])("as %s carries %s, and is given %s", async (kind, scheme, named) => {
    const proxy = await microsocks();
    const site = await serve(hub(5), {
      certificate: scheme === "https" ? await certificateFor("localhost") : undefined,
    });
    const options = {
      seed: `${scheme}://localhost:${site.port}/`,
      proxy: `${kind}://ann:p%40ss@${proxy.address}`,
      insecure: true,
    };
    expect((await crawled(site, options)).summary.succeeded).toBe(6);
    expect(proxy.log).toContain(`connected to ${named}:${site.port}`);
  });

  withProgram("microsocks")("names a wrong password, and tells a dead site from a dead proxy", async () => {
    const { address } = await microsocks();
    const failureWith = (password, site) =>
      crawled(site, { proxy: `socks5://ann:${password}@${address}`, retries: 0 }).catch(String);
    expect(await failureWith("secret", await serve(hub(0)))).toMatch(
      /^(?!.*secret).*the proxy .* socks5:\/\/user:password/,
    );
    expect(await failureWith("p%40ss", { origin: await deadOrigin() })).toMatch(/^(?!.*proxy).*connection refused/);
  });
});
