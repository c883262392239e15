import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres } from "../../test/support/postgres.js";
import { freshFolder, measure, median, medians, sitewalk } from "../support/measure.mjs";
import { heading, round, table, target } from "../support/report.mjs";
import { listen } from "../support/server.mjs";
import { generatedPage } from "../support/sites.mjs";

const LATENCY_MS = 100;

/** Of the server's processes, living and ended, in seconds. */
function cpuOf(pid) {
  const own = (id) => {
    const fields = fs.readFileSync(`/proc/${id}/stat`, "utf8").split(") ")[1].split(" ");
    return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / 100;
  };
  const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  return children.reduce((sum, child) => sum + own(child), own(pid));
}

/** With `crossesHosts`, eight of each page's forty links lead to other hosts. */
async function serveHosts({ hostCount, pageCount, crossesHosts }) {
  const [sites, times] = [[], []];
  const pageOf = (host, number) => {
    let slot = 0;
    const elsewhere = (link) => {
      const other = sites[(host + 1 + ((31 * number + 7 * slot) % (hostCount - 1))) % hostCount];
      return slot++ >= 32 ? `href="${other.url}` : link;
    };
    const html = generatedPage(number, pageCount);
    // Bodies are stored once, so each host must have its own.
    return `${crossesHosts ? html.replace(/href="\//g, elsewhere) : html}<!-- ${host} -->`;
  };
  for (let host = 0; host < hostCount; host++) {
    const answer = async (requested) => {
      await sleep(LATENCY_MS);
      if (requested === "/robots.txt") return null;
      times.push(performance.now());
      return pageOf(host, Number(/\d+/.exec(requested) ?? 0));
    };
    sites.push(await listen(`127.0.${1 + (host >> 7)}.${1 + (host & 127)}`, 0, answer));
  }
  const seeds = path.join(freshFolder(), "seeds.txt");
  fs.writeFileSync(seeds, sites.map(({ url }) => url).join("\n"));
  return { seeds, times, close: () => sites.map((site) => site.close()) };
}

/** Each run has a server of its own. With no workers, it is one plain process. */
async function crawlWith(workerCount, job, flags = []) {
  const [hosts, server] = [await serveHosts(job), workerCount > 0 ? await startPostgres() : null];
  try {
    const run = server
      ? await crawlShared(server, workerCount, hosts.seeds, flags)
      : await measure(sitewalk("--seeds", hosts.seeds, "--bodies", "db", "--quiet", ...flags));
    const { times } = hosts;
    if (times.length !== job.hostCount * job.pageCount) throw new Error(`${times.length} pages were requested`);
    const [databaseMs, kilobytes] = [(1000 * run.databaseCpu) / times.length, run.bytes / 1024 / times.length];
    const rate = (1000 * times.length) / (times.at(-1) - times[0]);
    return { seconds: run.seconds, workerMs: (1000 * run.cpu) / times.length, databaseMs, kilobytes, rate };
  } finally {
    hosts.close();
    await server?.stop();
  }
}

async function crawlShared(server, workerCount, seeds, flags) {
  const common = ["--db", server.url, "--name", "bench", "--quiet", ...flags];
  const [program, ...words] = sitewalk("worker", ...common);
  const others = Array.from({ length: workerCount - 1 }, () => spawn(program, words, { stdio: "inherit" }));
  const [{ folder }] = await server.query("SELECT current_setting('data_directory') AS folder");
  const pid = Number.parseInt(fs.readFileSync(path.join(folder, "postmaster.pid"), "utf8"), 10);
  const usage = async () => {
    const [{ bytes }] = await server.query("SELECT pg_database_size(current_database())::float8 AS bytes");
    await sleep(1000 + 300 * others.length); // Lets the other workers start, or the connections that are closing end.
    return { bytes, cpu: cpuOf(pid) };
  };
  const before = await usage();
  const run = await measure(sitewalk("--seeds", seeds, ...common));
  await Promise.all(others.map((worker) => new Promise((resolve) => worker.on("close", resolve).kill())));
  const after = await usage();
  return { ...run, databaseCpu: after.cpu - before.cpu, bytes: after.bytes - before.bytes };
}

const JOBS = {
  "200 hosts of 50 pages": { hostCount: 200, pageCount: 50 },
  "The same, with a fifth of the links across hosts": { hostCount: 200, pageCount: 50, crossesHosts: true },
  "2,000 hosts of 2 pages": { hostCount: 2000, pageCount: 2 },
};

/** Default options. The workers, PostgreSQL and the sites share this machine's cores. */
export async function cluster({ rounds }) {
  for (const [name, job] of Object.entries(JOBS)) {
    const runs = [[], [], []];
    for (let turn = 0; turn < rounds; turn++)
      for (const [workerCount, own] of runs.entries()) own.push(await crawlWith(workerCount, job));
    const [plain, one] = runs.map(medians);
    heading(`${name}, ${LATENCY_MS} ms latency`);
    table(
      ["Workers", "Seconds", "Range", "Process CPU ms a page", "Database CPU ms a page", "Database KB a page"],
      runs.map((own, workerCount) => {
        const { seconds, workerMs, databaseMs, kilobytes } = medians(own);
        const range = [Math.min, Math.max].map((pick) => round(pick(...own.map((run) => run.seconds)))).join(" to ");
        const costs = [workerCount < 2 && workerMs, databaseMs, kilobytes].map((cost) => (cost ? round(cost) : ""));
        return [workerCount || "A plain process", round(seconds), range, ...costs];
      }),
    );
    if (job.pageCount < 50) continue;
    target("one worker's time against a plain process's", one.seconds / plain.seconds, { most: 1.5 });
    target("database CPU ms a page", one.databaseMs, { most: 0.6 });
  }
}

/** Each worker is limited by its connections, so the cores are not full. One worker alone takes four minutes. */
export async function workers({ slowRounds }) {
  const rates = new Map();
  for (const workerCount of [0, 1, 4, 8]) {
    const runs = [];
    while (runs.length < Math.max(1, slowRounds))
      runs.push(await crawlWith(workerCount, { hostCount: 200, pageCount: 50 }, ["--max-connections", 4]));
    rates.set(workerCount, median(runs.map(({ rate }) => rate)));
  }
  heading(`200 hosts of 50 pages, ${LATENCY_MS} ms latency, 4 connections a process`);
  table(
    ["Workers", "Pages a second", "Against one worker"],
    [...rates].map(([count, rate]) => [count || "A plain process", round(rate), round(rate / rates.get(1))]),
  );
  target("four workers' rate against one's", rates.get(4) / rates.get(1), { least: 3.6 });
  target("eight workers' rate against one's", rates.get(8) / rates.get(1), { least: 6.5 });
}
