import fs from "node:fs";
import path from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { expect, onTestFinished, test } from "vitest";
import { COMMAND, crawled, opened, prose, scratch } from "../support/run.js";
import { hub, moved, page, serve, upTo } from "../support/server.js";

async function connect(...flags) {
  const [client, data] = [new Client({ name: "test", version: "1" }), scratch()];
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [COMMAND, "mcp", "--data", data, ...flags] }),
  );
  onTestFinished(() => client.close());
  async function call(name, input, options) {
    const { content, isError } = await client.callTool({ name, arguments: input }, undefined, options);
    return (isError ? "error: " : "") + content[0].text;
  }
  return { call, data };
}

test("an agent crawls a site and asks it questions, within its budget", async () => {
  const paragraphs = upTo(20).map((index) => `${prose(index)} 日本語😀`);
  const site = await serve({
    "/": page("Home", "/old", "/missing"),
    "/old": moved("/guide"),
    "/guide": `<title>Guide</title><main><p>Boil the kettle.${paragraphs.map((text) => `<p>${text}`).join("")}`,
  });
  const { call } = await connect("--allow-private");
  expect(await call("crawl_site", { url: site.origin, name: "docs" })).toContain("3 done, 1 failed");
  expect(await call("list_crawls", {})).toContain(`docs: ${site.url()}`);
  expect(await call("search_crawl", { crawl: "docs", words: "kettles" })).toContain(site.url("/guide"));
  expect(await call("site_map", { crawl: "docs" })).toContain("/guide");
  expect(await call("check_site", { crawl: "docs" })).toMatch(/^error \S+ \S+\/missing/);
  expect(await call("read_page", { crawl: "docs", url: "/missing" })).toMatch(/^error: .*404/);

  let [whole, cursor] = ["", 0];
  while (cursor >= 0) {
    const reply = await call("read_page", { crawl: "docs", url: "/old", maxTokens: 200, cursor });
    expect(Buffer.byteLength(reply)).toBeLessThanOrEqual(800);
    const [text, next] = reply.split(/\n\[There is more.*: (\d+)\]$/);
    [whole, cursor] = [whole + text, Number(next)];
  }
  expect(whole).toBe(`Guide\nSource: ${site.url("/guide")}\n\nBoil the kettle.\n\n${paragraphs.join("\n\n")}\n`);
});

test("a crawl reports progress, can be cancelled, and is bounded in time", async () => {
  const [site, { call, data }, stop] = [await serve(hub(500)), await connect("--allow-private"), new AbortController()];
  const input = { url: site.origin, name: "big" };
  const onprogress = ({ progress }) => progress >= 1 && stop.abort();
  await expect(call("crawl_site", input, { signal: stop.signal, onprogress })).rejects.toThrow(/abort/i);
  const stored = await opened(path.join(data, "big"));
  await expect.poll(async () => (await stored.status()).state).toBe("interrupted");
  expect(await call("crawl_site", { ...input, seconds: 1 })).toContain("time ran out");
});

test("private seeds and other folders are out of reach", async () => {
  const [site, { call, data }] = [await serve(hub(1)), await connect()];
  for (const url of [site.origin, `http://localhost:${site.port}/`, `http://2130706433:${site.port}/`])
    expect(await call("crawl_site", { url })).toMatch(/^error: .*--allow-private/);
  expect(site.log).toEqual([]);
  const { out } = await crawled(site);
  fs.symlinkSync(out, path.join(data, "link"));
  for (const name of [out, `../${path.basename(out)}`, "..", "link"]) {
    expect(await call("site_map", { crawl: name })).toMatch(/^error: .*name/);
    expect(await call("crawl_site", { url: site.origin, name })).toMatch(/^error: .*name/);
  }
});

test("an agent reads the user's crawl, and cannot change it or borrow its options", async () => {
  const [site, other, { call, data }] = [await serve(hub(2)), await serve(hub(1)), await connect("--allow-private")];
  const { stored } = await crawled(site, { out: path.join(data, "my site"), ignoreRobots: true });
  const before = await stored.status();
  for (const url of [site.origin, other.origin])
    expect(await call("crawl_site", { url, name: "my site", refresh: true })).toMatch(/^error: .*another name/);
  expect([await stored.status(), other.log]).toEqual([before, []]);
  expect(await call("site_map", { crawl: "my site" })).toContain(site.url("/1"));
});

test("a refresh that is refused leaves an agent's own crawl whole", async () => {
  const [site, first] = [await serve(hub(2)), await connect("--allow-private")];
  await first.call("crawl_site", { url: site.origin, name: "own" });
  const { call } = await connect("--data", first.data);
  expect(await call("crawl_site", { url: site.origin, name: "own", refresh: true })).toMatch(
    /^error: .*--allow-private/,
  );
  expect(await call("list_crawls", {})).toContain("3 done");
});

test("replies say what went wrong, or that there is nothing to tell", async () => {
  const [site, { call }] = [await serve(hub(1)), await connect("--allow-private")];
  expect(await call("list_crawls", {})).toContain("no crawls yet");
  expect(await call("crawl_site", { url: site.origin, maxPages: 1 })).toMatch(/^error: .*maxPages/s);
  await call("crawl_site", { url: site.origin, name: "a" });
  expect(await call("crawl_site", { url: site.url("/gone"), name: "a" })).toContain("failed: the server answered 404");
  expect(await call("site_map", { crawl: "a", cursor: 9999 })).toBe("There is no more.");
  expect((await call("read_page", { crawl: "a", url: `/${"x".repeat(5000)}` })).length).toBeLessThan(800);
});

test("progress goes on while a page is slow", async () => {
  const [site, { call }, heard] = [await serve({ "/": () => null }), await connect("--allow-private"), []];
  const stop = new AbortController();
  const onprogress = ({ progress }) => heard.push(progress) === 3 && stop.abort();
  await expect(call("crawl_site", { url: site.origin }, { signal: stop.signal, onprogress })).rejects.toThrow(/abort/i);
  expect(heard[0] < heard[1] && heard[1] < heard[2] && heard[2] < 1).toBe(true);
});
