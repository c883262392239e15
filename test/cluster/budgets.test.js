// The limits for each host and for the time, on a crawl folder and on PostgreSQL.
import { describe, expect, test } from "vitest";
import { collect, opened, scratch, sitewalk, start, until } from "../support/run.js";
import { hub, moved, page, serve, served, upTo } from "../support/server.js";
import { usePostgres } from "./support.js";

const { server, newCrawl } = usePostgres();

const BACKENDS = {
  "a folder"() {
    const out = scratch();
    return { where: ["--out", out], pulled: () => opened(out) };
  },
  PostgreSQL: newCrawl,
};
const slowHub = (size, wait) => Object.fromEntries(Object.entries(hub(size)).map(([at, body]) => [at, { body, wait }]));
const hosts = (count, routes) => Promise.all(upTo(count).map((at) => serve(routes, { address: `127.0.0.${at + 1}` })));

describe.each(Object.keys(BACKENDS))("in %s", (backend) => {
  function newRuns(sites) {
    const { where, pulled } = BACKENDS[backend]();
    async function run(...flags) {
      const { code, stdout, stderr } = await sitewalk([
        ...sites.map(({ origin }) => origin),
        ...where,
        "--json",
        ...flags,
      ]);
      expect(code, stderr).toBe(0);
      return { ...JSON.parse(stdout), stderr };
    }
    return { run, pulled };
  }

  test("each host gets exactly its limit, the rest have a reason, and a higher limit goes on", async () => {
    const sites = await hosts(3, slowHub(20, 20));
    const { run, pulled } = newRuns(sites);
    const counts = () => sites.map((site) => site.targets().length);
    expect(await run("--limit-per-host", 3, "--delay", 0, "-c", 8)).toMatchObject({
      state: "finished",
      reasons: { skipped: { "host-limit": 54 } },
      stderr: expect.stringContaining("Skipped 54 URLs because of --limit-per-host"),
    });
    expect(counts()).toEqual([3, 3, 3]);
    const stored = await pulled();
    expect(await stored.explain(sites[1].url("/19"))).toMatchObject({
      reason: "host-limit",
      rule: "--limit-per-host 3",
    });
    expect((await stored.check()).map(({ detail }) => detail)).toContainEqual(
      expect.stringContaining("cut short by --limit-per-host"),
    );
    await run("--limit-per-host", 5);
    expect(counts()).toEqual([5, 5, 5]);
    expect((await run("--limit-per-host", 0)).counts).toMatchObject({ done: 63, skipped: 0 });
  });

  test("redirects, retries and sitemaps do not use up a host's limit", async () => {
    const site = await serve({
      ...hub(8),
      "/0": { ...moved("/landed"), wait: 50 },
      "/landed": page("Landed"),
      "/1": ({ nth }) => (nth === 1 ? { status: 500 } : page("Back")),
      "/sitemap.xml": served("application/xml", "<urlset><url><loc>/7</loc></url></urlset>"),
    });
    const { run, pulled } = newRuns([site]);
    await run("--limit-per-host", 4, "--delay", 0, "--sitemaps");
    const records = await collect((await pulled()).records());
    expect(records.filter(({ title }) => title !== null)).toHaveLength(4);
    expect(site.hits("/sitemap.xml")).toBe(1);
  });

  test("a run stops at its time limit, even in a long pause, and the next one fetches the rest", async () => {
    const site = await serve(hub(5));
    const { run } = newRuns([site]);
    expect(await run("--max-time", "500ms", "--delay", 600)).toMatchObject({
      state: "limit",
      problem: null,
      stderr: expect.stringContaining("Stopped at --max-time"),
    });
    expect(site.targets()).toEqual([]);
    // A shared crawl keeps the pause that a host was given, whatever the next run's delay is.
    if (backend === "PostgreSQL") await server.query('UPDATE sitewalk.hosts SET "nextAt" = now()');
    expect(await run("--max-time", 0, "--delay", 0)).toMatchObject({ state: "finished", counts: { done: 6 } });
  });
});

test("a refresh under a host's limit reports no page as removed", async () => {
  const [site, out] = [await serve(hub(9)), scratch()];
  await sitewalk([site.origin, "--out", out, "--delay", 0]);
  await sitewalk([out, "--refresh", "--limit-per-host", 3]);
  expect([site.targets().length, await (await opened(out)).diff({ allPages: true })]).toEqual([
    13,
    { added: [], changed: [], removed: [] },
  ]);
});

test("a refresh that runs out of time is resumed by the same command", async () => {
  const [site, out] = [await serve(hub(3)), scratch()];
  await sitewalk([site.origin, "--out", out, "--delay", 0]);
  await sitewalk([out, "--refresh", "--max-time", "200ms", "--delay", 600]);
  const { stdout } = await sitewalk([out, "--refresh", "--max-time", 0, "--delay", 0, "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({ pass: 2, state: "finished" });
});

test("two lanes keep to one limit for their host", async () => {
  const [site, { where }] = [await serve(slowHub(60, 200)), newCrawl()];
  const worker = start(["worker", ...where, "--max-connections", 2, "--verbose"]);
  await until(() => worker.output.stderr !== "");
  const flags = ["--lanes", 2, "--max-connections", 2, "--delay", 0, "--limit-per-host", 37];
  expect((await sitewalk([site.origin, ...where, ...flags])).code).toBe(0);
  expect(site.targets()).toHaveLength(37);
});

test("a shared crawl ends at its time limit, though the process that began it is gone", async () => {
  const [site, { where, name }] = [await serve(hub(2000)), newCrawl()];
  const starter = start([site.origin, ...where, "--max-time", "1h"]);
  await until(() => site.log.length > 2);
  starter.child.kill("SIGTERM");
  await starter;
  const worker = start(["worker", ...where]);
  await until(() => worker.output.stderr.includes("Joining"));
  await server.query('UPDATE sitewalk.crawls SET "stopsAt" = "stopsAt" - interval \'1 h\' WHERE name = $1', name);
  await until(() => worker.output.stderr.includes("Left"));
  expect(JSON.parse((await sitewalk(["status", ...where, "--json"])).stdout).state).toBe("limit");
});

test("a worker of format 2, which would ignore these limits, is told to upgrade", async () => {
  await sitewalk([(await serve(hub(0))).origin, ...newCrawl().where]);
  const join =
    "INSERT INTO sitewalk.sessions (crawl, id, name, connections, commit) SELECT min(id), gen_random_uuid(), 'old', 1, 0 FROM sitewalk.crawls";
  await expect(server.query(join)).rejects.toThrow("must be upgraded too");
});
