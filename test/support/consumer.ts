// A user's program, which scripts/try-install.sh type-checks and runs against the installed package.
import assert from "node:assert/strict";
import { exec } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import type { AddressInfo } from "node:net";
import { promisify } from "node:util";
import { type CrawlOptions, crawl, openCrawl } from "sitewalk";

const server = http.createServer((_request, response) => response.end("<!doctype html><title>Home</title>"));
await once(server.listen(0, "127.0.0.1"), "listening");
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;

// @ts-expect-error The options have real types.
const _wrong: CrawlOptions = { limit: true };
const titles: Array<string | null> = [];
for await (const page of crawl(url, { limit: 1 }))
  titles.push(page.title, ...page.scrape({ fields: { name: { select: "title" } } }).map(({ name }) => name));
assert.deepEqual(titles, ["Home", "Home"]);

await promisify(exec)(`npx sitewalk report ${url} --out site`);
server.close();

// Exported, so that their types must be ones that a declaration file can name.
export const site = await openCrawl("site");
export const { holds } = await site.status();
for await (const record of site.scrape({ fields: { title: "title" } })) {
  const from: string = record.url;
  assert.deepEqual([from, record.title], [url, "Home"]);
}
await site.close();

await using again = await openCrawl("site");
const fields = { title: "title", size: { select: "b", type: "number" }, tags: { select: "i", all: true } } as const;
for await (const { title, size, tags } of again.scrape({ fields })) {
  const typed: [string | null, number | null, string[]] = [title, size, tags];
  // @ts-expect-error A number is not typed as text.
  const _text: string | null = size;
  assert.deepEqual(typed, ["Home", null, []]);
}
for await (const { price, name } of again.scrape({ preset: "product" })) assert.fail(name ?? price?.toFixed(2));
const _hooks: CrawlOptions = { onPage: (page) => page.click("button") };
