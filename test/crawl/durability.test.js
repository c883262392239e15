import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { Database } from "../../src/store/sqlite/driver.ts";
import { crawled, prose, scratch, seededRandom, sitewalk, start, until } from "../support/run.js";
import { hub, moved, page, serve, upTo } from "../support/server.js";

/** A tangle with redirects, copies, dead links and uneven speed. */
function tangle(size) {
  const random = seededRandom(size);
  const pick = () => `/${Math.floor(random() * size)}`;
  const nodes = upTo(size).map((index) => {
    if (index % 17 === 5) return moved(`/${index + 1}`);
    if (index % 23 === 7) return page("Copy", "/0");
    const body = `${page(`Page ${index}`, `/${2 * index + 1}`, `/${2 * index + 2}`, pick(), `${pick()}#part`)}<img src="/${index % 9}.png">${prose(index, 300)}`;
    return { body, wait: random() < 0.05 ? 40 : 2 };
  });
  return ({ target }) => nodes[target.slice(1)];
}

/** All that must not depend on timing. It also checks the folder's own soundness. */
function contentsOf(folder) {
  const db = new Database(path.join(folder, "crawl.db"), { readonly: true });
  const rows = (sql) => db.prepare(sql).raw().all();
  expect(db.pragma("integrity_check")).toBe("ok");
  expect(rows("SELECT state, sum(count) FROM tally WHERE count GROUP BY 1")).toEqual(
    rows("SELECT state, count(*) FROM urls GROUP BY 1"),
  );
  for (const [file, hash] of rows("SELECT content_path, content_hash FROM pages WHERE content_path IS NOT NULL")) {
    expect(
      createHash("sha256")
        .update(fs.readFileSync(path.join(folder, file)))
        .digest("hex"),
    ).toBe(hash);
  }
  const contents = {
    records: rows(
      "SELECT url, state, reason, status_code, depth, title, content_hash, redirect_to FROM records ORDER BY url",
    ),
    links: rows("SELECT * FROM links ORDER BY 1, 2, 3, 4, 5"),
    copies: rows("SELECT count(duplicate_of) FROM pages"),
  };
  db.close();
  return contents;
}

const command = (site, out, ...more) => [site.url("/0"), "--out", out, "--delay", 0, "--concurrency", 8, ...more];

test.each([
  [1, ["--threads", 1]],
  [2, ["--threads", 3]],
  [3, ["--bodies", "db", "--depth", 6]],
])("killed at random moments (seed %i, %j), a crawl ends as an unbroken one does", async (seed, options) => {
  const site = await serve(tangle(700));
  const [whole, broken] = [scratch(), scratch()];
  expect((await start(command(site, whole, ...options))).code).toBe(0);
  const requestCount = site.log.length;
  const random = seededRandom(seed);
  for (const round of upTo(10)) {
    const run = start(command(site, broken, ...options));
    const target = site.log.length + 2 + random() * (requestCount / 4);
    // Every other kill comes as the folder is opened and the last crash is cleared up.
    if (round % 2 === 0) await until(() => site.log.length > target || run.child.exitCode !== null);
    else await until(firstChangeOf(path.join(broken, "in-flight"), run)).then(() => sleep(random() * 15));
    run.child.kill("SIGKILL");
    await run;
  }
  expect((await start(command(site, broken, ...options))).code).toBe(0);
  expect(contentsOf(broken)).toEqual(contentsOf(whole));
  expect(fs.readdirSync(broken).filter((name) => /tmp|in-flight/.test(name))).toEqual([]);
});

function firstChangeOf(file, run) {
  const stamp = () => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  const before = stamp();
  return () => stamp() !== before || run.child.exitCode !== null;
}

test.each([
  ["the database", 600, {}],
  ["a body file", 2000, { "/9": page("Large") + " ".repeat(3_000_000) }],
])("when writing %s fails, the crawl says so and then resumes whole", async (_name, blocks, extra) => {
  const routes = tangle(300);
  const site = await serve((request) => extra[request.target] ?? routes(request));
  const [whole, broken] = [scratch(), scratch()];
  const failed = await start(command(site, broken, "-q"), { prefix: `ulimit -f ${blocks}` });
  expect([failed.code, failed.stderr]).toEqual([
    1,
    expect.stringMatching(/^error: Cannot write to .* run the same command to continue.\n$/),
  ]);
  for (const out of [whole, broken]) expect((await start(command(site, out))).code).toBe(0);
  expect(contentsOf(broken)).toEqual(contentsOf(whole));
});

test("a page that brings every run down is tried alone, then set aside, and its neighbours are not blamed", async () => {
  let run;
  const company = [];
  const site = await serve(({ target }) => {
    if (target !== "/2") return { body: hub(6)[target], wait: target === "/" ? 0 : 300 };
    setTimeout(() => {
      company.push(site.open);
      run.child.kill("SIGKILL");
    }, 150);
    return null;
  });
  const out = scratch();
  do {
    await until(() => site.open === 0);
    run = start([site.origin, "--out", out, "--delay", 0]);
  } while ((await run).code !== 0 && company.length < 9);
  expect(company).toEqual([3, 3, 0, 0, 0]);
  const { record, summary } = await crawled(site, { out });
  expect({ reason: record("/2").reason, done: summary.counts.done }).toEqual({ reason: "crashed", done: 6 });
});

test("URLs that were in flight at two kills wait until the rest is done, so further kills cost no page", async () => {
  const site = await serve(({ target }) => (!/\d/.test(target) || site.isAnswering ? hub(40)[target] : null));
  const out = scratch();
  for (const _kill of upTo(8)) {
    const before = site.targets().filter((target) => target !== "/").length;
    const run = start([site.origin, "--out", out, "--delay", 0]);
    await until(() => site.targets().filter((target) => target !== "/").length >= before + 4);
    await sleep(100); // The in-flight log and the home page are written by then.
    run.child.kill("SIGKILL");
    await run;
  }
  const suspects = upTo(16).map((index) => `/${index}`);
  expect(suspects.filter((target) => site.hits(target) !== 2)).toEqual([]);
  site.isAnswering = true;
  expect((await crawled(site, { out })).summary.counts).toMatchObject({ done: 41, failed: 0 });
  expect(site.targets().slice(-16)).toEqual(suspects);
});

test("a slow page that every kill from outside hits is not set aside", async () => {
  const site = await serve(({ target }) => (target !== "/0" || site.isAnswering ? hub(1)[target] : null));
  const out = scratch();
  for (const kill of upTo(7)) {
    const run = start([site.origin, "--out", out, "--delay", 0]);
    await until(() => site.hits("/robots.txt") > kill && site.hits("/0") > Math.min(kill, 3));
    await sleep(150);
    run.child.kill("SIGKILL");
    await run;
  }
  site.isAnswering = true;
  expect((await crawled(site, { out })).record("/0").state).toBe("done");
});

test("the first Ctrl-C stores what is in flight; meanwhile a second writer is refused and readers work", async () => {
  const site = await serve(({ target }) => ({ body: hub(200)[target], wait: 100 }));
  const words = [site.origin, "--out", scratch(), "--delay", 0];
  const run = start(words);
  await until(() => site.log.length > 6);
  expect(await sitewalk(words)).toMatchObject({ code: 1, stderr: expect.stringContaining("Another crawl is running") });
  expect(JSON.parse((await sitewalk(["status", words[2], "--json"])).stdout).state).toBe("running");
  run.child.kill("SIGINT");
  expect(await run).toMatchObject({ code: 130, stderr: expect.stringContaining("Run the same command to continue") });
  await sitewalk([...words, "--concurrency", 100]);
  expect(site.targets()).toHaveLength(201);
});

test("the second Ctrl-C leaves at once", async () => {
  const site = await serve({ ...hub(1), "/0": () => null });
  const out = scratch();
  const run = start([site.origin, "--out", out, "--timeout", 600]);
  await until(() => site.hits("/0") > 0);
  run.child.kill("SIGINT");
  await until(() => run.output.stderr.includes("again"));
  run.child.kill("SIGINT");
  expect((await run).code).toBe(130);
  expect(JSON.parse((await sitewalk(["status", out, "--json"])).stdout)).toMatchObject({
    state: "interrupted",
    counts: { done: 1, pending: 1 },
  });
});
