// Databases as people run them: upgraded, behind a pooler, with TLS, and falling silent.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { initial } from "../../src/cluster/migrations/001-initial.ts";
import { certificateFor } from "../support/certificates.js";
import { freePort } from "../support/ports.js";
import { startPostgres } from "../support/postgres.js";
import { collect, crawled, finishing, scratchFile, sitewalk, start, until } from "../support/run.js";
import { hub, page, serve, upTo } from "../support/server.js";
import { withProgram } from "../support/tools.js";
import { alone, crawlAt, factsOf, usePostgres, web } from "./support.js";

const { server, newCrawl } = usePostgres();

async function ownServer(options) {
  const own = await startPostgres(options);
  onTestFinished(() => own.stop());
  return own;
}

async function expectWholeCrawl(url, run = sitewalk) {
  const [sites, { where, pulled }] = [await web(1, 10), crawlAt(url)];
  expect(await run([sites[0].origin, ...where, "--scope", "any", "--delay", 0])).toMatchObject({ code: 0 });
  expect(await factsOf(await pulled())).toEqual(await alone(sites));
}

test("a crawl that format 1 left unfinished is migrated and finished, and an old worker is told to upgrade", async () => {
  const own = await ownServer();
  const rows = fs.readFileSync(new URL("unfinished-format-1.sql", import.meta.url), "utf8");
  await own.query(
    `CREATE SCHEMA sitewalk; SET search_path = sitewalk; CREATE TABLE format AS SELECT 1 AS version; ${initial} ${rows}`,
  );
  const fetched = (await own.query("SELECT url FROM sitewalk.urls WHERE state = 'done'")).map(({ url }) => url);
  const proxy = await serve(({ target }) => {
    const { host, pathname } = new URL(target);
    const at = Number(pathname.slice(1));
    const links =
      at < 7 ? [`/${at + 1}`, `http://${host === "a.test" ? "b" : "a"}.test/${Math.min(7, 2 * at + 1)}`] : [];
    return pathname === "/robots.txt" ? undefined : page(`${host} ${at}`, ...links);
  });
  const { where, pulled } = crawlAt(own.url, "old");
  expect(await sitewalk(["crawl", ...where, "--proxy", proxy.origin, "--delay", 0])).toMatchObject({ code: 0 });
  expect([fetched.length > 3, proxy.targets().filter((url) => fetched.includes(url))]).toEqual([true, []]);
  const local = await crawled({ origin: "http://a.test" }, { scope: "any", proxy: proxy.origin });
  expect(await factsOf(await pulled())).toEqual(await factsOf(local.stored));

  for (const firstWrite of [
    "UPDATE sitewalk.crawls SET commit = commit + 1",
    `INSERT INTO sitewalk.workers SELECT id, 'old' FROM sitewalk.crawls ON CONFLICT (crawl, name) DO UPDATE SET "seenAt" = now()`,
  ])
    await expect(own.query(firstWrite)).rejects.toThrow("upgraded by a newer Sitewalk");
});

test("with options in the URL, the tables still go into their own schemas", async () => {
  await server.query("CREATE DATABASE options");
  const url = `${server.url.replace(/postgres$/, "options")}?options=-c%20search_path%3Dpublic%20-c%20work_mem%3D8MB`;
  await expectWholeCrawl(url);
});

withProgram("pgbouncer").each(["session", "transaction"])("through PgBouncer in %s mode", async (mode) => {
  const [port, folder] = [
    await freePort(),
    fs.mkdtempSync(path.join(process.getuid() === 0 ? "/tmp" : os.tmpdir(), "sitewalk-")),
  ];
  await server.query(`CREATE DATABASE pooled_${mode}`);
  fs.chmodSync(folder, 0o755);
  fs.writeFileSync(`${folder}/users`, '"postgres" "hunter2"');
  fs.writeFileSync(
    `${folder}/settings`,
    `[databases]\npostgres = host=127.0.0.1 port=${server.port} dbname=pooled_${mode}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\n` +
      `unix_socket_dir =\nauth_type = scram-sha-256\nauth_file = ${folder}/users\npool_mode = ${mode}\n` +
      // Nothing is kept from one transaction to the next.
      "server_reset_query_always = 1\n",
  );
  const pooler = finishing(
    spawn("pgbouncer", [...(process.getuid() === 0 ? ["-u", "nobody"] : []), `${folder}/settings`]),
  );
  onTestFinished(() => {
    pooler.child.kill("SIGKILL");
    fs.rmSync(folder, { recursive: true });
  });
  await until(() => pooler.output.stderr.includes("process up"));
  await expectWholeCrawl(server.url.replace(server.port, port));
});

test("a worker holds three connections, however many crawls it works on", async () => {
  const [sites, url] = [
    await Promise.all(upTo(4).map(() => serve(hub(200)))),
    `${server.url}?application_name=counted`,
  ];
  for (const site of sites) {
    const starter = start([site.origin, ...newCrawl().where]);
    await until(() => site.log.length > 1);
    starter.child.kill("SIGTERM");
    await starter;
  }
  start(["worker", "--db", url]);
  const counts = [];
  for (; sites.some(({ log }) => log.length < 60); await sleep(100))
    counts.push((await server.query("SELECT FROM pg_stat_activity WHERE application_name = 'counted'")).length);
  expect(Math.max(...counts)).toBe(3);
  await server.query("DELETE FROM sitewalk.crawls");
});

test("the password may be given apart from the URL, with any characters", async () => {
  await server.query("CREATE ROLE odd SUPERUSER LOGIN PASSWORD 'a/b#c@d?%'");
  const [site, { where }] = [await serve(hub(1)), crawlAt(`postgres://odd@127.0.0.1:${server.port}/postgres`)];
  expect(await start([site.origin, ...where], { env: { PGPASSWORD: "a/b#c@d?%" } })).toMatchObject({ code: 0 });
});

test("sslmode means what it does to libpq", async () => {
  const [certificate, another] = [await certificateFor("db.example"), await certificateFor("127.0.0.1")];
  const secure = await ownServer({ certificate, access: "hostssl all all 127.0.0.1/32 scram-sha-256" });
  const [root, wrongRoot] = [certificate, another].map(({ cert }) => `sslrootcert=${scratchFile("root.crt", cert)}`);
  const cases = [
    [secure, "", true],
    [secure, "sslmode=disable", false],
    [secure, "sslmode=allow", true],
    [secure, "sslmode=require", true],
    [secure, `sslmode=require&${wrongRoot}`, false],
    [secure, "sslmode=verify-ca", false],
    [secure, `sslmode=verify-ca&${root}`, true],
    [secure, `sslmode=verify-full&${root}`, false],
    [server, "sslmode=prefer", true],
    [server, "sslmode=require", false],
  ];
  for (const [{ url }, query, connects] of cases) {
    const { stderr } = await sitewalk(["status", "--db", `${url}?${query}`, "--name", "none"]);
    expect(stderr, query).toContain(connects ? "There is no shared crawl" : "Cannot use the database");
  }
  await expectWholeCrawl(`${secure.url}?sslmode=require`);
});

describe("when the connections fall silent", () => {
  /** Passes connections on to the server. Those that are open at `silence()` stay open and carry nothing more. */
  async function relay() {
    const sockets = [];
    const state = { takesNew: true };
    const listener = net.createServer((client) => {
      const upstream = net.connect(server.port, "127.0.0.1");
      for (const socket of [client, upstream]) sockets.push(socket.on("error", () => {}));
      if (state.takesNew) client.pipe(upstream).pipe(client);
    });
    await once(listener.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => {
      listener.close();
      for (const socket of sockets) socket.destroy();
    });
    const silence = ({ takesNew }) => {
      state.takesNew = takesNew;
      for (const socket of sockets) socket.unpipe().pause();
    };
    return { url: server.url.replace(server.port, listener.address().port), silence };
  }

  test("a worker connects again and finishes", async () => {
    const [site, { url, silence }] = [await serve(hub(60)), await relay()];
    const { where, pulled } = crawlAt(url);
    const run = start([site.origin, ...where, "--delay", 0.05]);
    await until(() => site.log.length > 10);
    silence({ takesNew: true });
    expect(await run).toMatchObject({ code: 0, stderr: expect.stringContaining("fell silent") });
    expect(await collect((await pulled()).records())).toHaveLength(61);
  });

  test("SIGTERM ends a worker", async () => {
    const [site, { url, silence }] = [await serve(hub(600)), await relay()];
    const run = start([site.origin, ...crawlAt(url).where]);
    await until(() => site.log.length > 3);
    silence({ takesNew: false });
    run.child.kill("SIGTERM");
    expect(await run).toMatchObject({ code: 1, stderr: expect.stringContaining("Nothing stored is lost") });
  });
});

test.each(["repeatable read", "serializable"])(
  "a server whose default is %s, with dates in another style, serves two workers",
  async (isolation) => {
    const own = await ownServer();
    for (const setting of [`default_transaction_isolation = '${isolation}'`, "DateStyle = 'SQL, DMY'"])
      await own.query(`ALTER DATABASE postgres SET ${setting}`);
    const [sites, { where, pulled }] = [await web(1, 20), crawlAt(own.url)];
    const run = () => sitewalk([sites[0].origin, ...where, "--scope", "any", "--delay", 0]);
    expect(await Promise.all([run(), run()])).toMatchObject([{ code: 0 }, { code: 0 }]);
    const stored = await pulled();
    expect(await factsOf(stored)).toEqual(await alone(sites));
    expect(Math.abs(Date.parse((await stored.status()).startedAt) - Date.now())).toBeLessThan(3_600_000);
  },
);

test.each([
  (folder, port) => `postgres://postgres:hunter2@${encodeURIComponent(folder)}:${port}/postgres?sslmode=require`,
  (folder, port) => `postgres://postgres:hunter2@/postgres?host=${folder}&port=${port}&sslmode=verify-full`,
])("sslmode does not apply to a Unix socket (%#)", (urlOf) =>
  expectWholeCrawl(urlOf(server.socketFolder, server.port)),
);
