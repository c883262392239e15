import { once } from "node:events";
import http from "node:http";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { watch } from "../../src/index.ts";
import { collect, crawled, scratch, sitewalk, start, until } from "../support/run.js";
import { serve } from "../support/server.js";

/** A webhook that answers with `hook.status`. */
async function receiver(status) {
  const hook = { status, posts: [] };
  const server = http.createServer(async (request, response) => {
    hook.posts.push({ ...(await json(request)), headers: request.headers });
    response.writeHead(hook.status).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return Object.assign(hook, { url: `http://me:p%40ss@127.0.0.1:${server.address().port}/` });
}

function countingSite() {
  let visits = 0;
  return serve({ "/": () => `<main><p>Price <b>${++visits}</b></p></main>` });
}

test("watch gives each pass's changes, and none for the first crawl", async () => {
  const site = await countingSite();
  const patches = [];
  const options = { out: scratch(), every: "100ms", delay: 0, schema: { fields: { price: "b" } } };
  for await (const { pass, patch } of watch(site.origin, options)) if (patches.push([pass, patch]) === 2) break;
  expect(patches).toEqual([
    [2, "price: 1 → 2\n"],
    [3, "price: 2 → 3\n"],
  ]);
});

test("a watch keeps to the URLs that match", async () => {
  const { site, out } = await crawled(await countingSite());
  const typesAt = async (match) => (await collect(watch(site.origin, { out, match }))).map(({ type }) => type);
  expect([await typesAt("/elsewhere"), await typesAt(site.origin)]).toEqual([[], ["changed"]]);
});

test("--every prints lines of JSON until Ctrl-C", async () => {
  const site = await countingSite();
  const run = start([site.origin, "-o", scratch(), "--every", "0.3s"]);
  await until(() => run.output.stdout.split("\n").length > 2);
  run.child.kill("SIGINT");
  const { code, stdout } = await run;
  expect([code, JSON.parse(stdout.split("\n")[1])]).toMatchObject([130, { pass: 3, type: "changed" }]);
});

test("a change that the webhook refuses is sent again under the same id, after a kill too", async () => {
  const [{ site, out }, hook] = [await crawled(await countingSite()), await receiver(500)];
  const run = start([out, "--every", "1h", "--webhook", hook.url]);
  await until(() => hook.posts.length === 2);
  run.child.kill("SIGKILL");
  const { id } = JSON.parse((await run).stdout);
  [hook.status, site.routes["/"]] = [204, "<main><p>Price <b>2</b></p></main>"];
  for (const _run of [1, 2]) expect((await sitewalk([out, "--webhook", hook.url])).code).toBe(0);
  const headers = { "idempotency-key": id, authorization: `Basic ${btoa("me:p@ss")}` };
  expect(hook.posts).toMatchObject(Array(3).fill({ id, pass: 2, headers }));
});

test.each([
  [["--webhook", "hook"], "http(s) URL"],
  [["--every", "often"], "--every"],
  [["--every", "1m", "--keep", "1"], "--keep 2"],
  [["--field", "a=b"], "sitewalk scrape"],
])("%s is refused before any request", async (words, advice) => {
  const site = await countingSite();
  const { code, stderr } = await sitewalk([site.origin, "-o", scratch(), ...words]);
  expect([code, stderr, site.log]).toEqual([2, expect.stringContaining(advice), []]);
});
