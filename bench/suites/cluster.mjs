import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startPostgres } from "../../test/support/postgres.js";
import { freshFolder, measure, sitewalk } from "../support/measure.mjs";
import { heading, round, table, target } from "../support/report.mjs";
import { listen } from "../support/server.mjs";
import { generatedPage } from "../support/sites.mjs";

const [HOSTS, PAGES, LATENCY_MS] = [200, 10, 100];

/** Of the server's processes, living and ended, in seconds. */
function cpuOf(pid) {
  const own = (id) => {
    const fields = fs.readFileSync(`/proc/${id}/stat`, "utf8").split(") ")[1].split(" ");
    return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / 100;
  };
  const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  return children.reduce((sum, child) => sum + own(child), own(pid));
}

async function crawlWith(workerCount, connections, server) {
  const times = [];
  const answer = async (host, target) => {
    await sleep(LATENCY_MS);
    if (target === "/robots.txt") return null;
    times.push(performance.now());
    // Bodies are stored once, so each host must have its own.
    return `${generatedPage(Number(/\d+/.exec(target) ?? 0), PAGES)}<!-- ${host} -->`;
  };
  const sites = await Promise.all(
    Array.from({ length: HOSTS }, (_, index) => listen(`127.0.1.${index + 1}`, 0, (target) => answer(index, target))),
  );
  const seeds = path.join(freshFolder(), "seeds.txt");
  fs.writeFileSync(seeds, sites.map(({ url }) => url).join("\n"));
  const common = ["--db", server.url, "--name", `with ${workerCount}`, "--max-connections", connections, "--quiet"];
  const [program, ...words] = sitewalk("worker", ...common);
  const workers = Array.from({ length: workerCount - 1 }, () => spawn(program, words, { stdio: "inherit" }));
  const [{ folder }] = await server.query("SELECT current_setting('data_directory') AS folder");
  const pid = Number.parseInt(fs.readFileSync(path.join(folder, "postmaster.pid"), "utf8"), 10);
  const usage = async () => {
    const [{ bytes }] = await server.query("SELECT pg_database_size(current_database())::float8 AS bytes");
    await sleep(1000); // Lets the connections that are closing end.
    return { bytes, cpu: cpuOf(pid) };
  };
  const before = await usage();
  await measure(sitewalk("--seeds", seeds, ...common, "--delay", 0, "--concurrency", 1));
  await Promise.all(workers.map((worker) => new Promise((resolve) => worker.on("close", resolve).kill())));
  const after = await usage();
  const [{ commit }] = await server.query("SELECT commit FROM sitewalk.crawls ORDER BY id DESC LIMIT 1");
  for (const site of sites) site.close();
  const pages = times.length;
  const costs = [
    (1000 * (after.cpu - before.cpu)) / pages,
    (after.bytes - before.bytes) / 1024 / pages,
    commit / pages,
  ];
  return { workerCount, pages, rate: (1000 * pages) / (times.at(-1) - times[0]), costs };
}

/** All share this machine's cores, so the gain falls as each worker is allowed to do more. */
export async function cluster() {
  for (const connections of [4, 8]) await compareAt(connections);
}

async function compareAt(connections) {
  const server = await startPostgres();
  const runs = [];
  try {
    for (const workerCount of [1, 4]) runs.push(await crawlWith(workerCount, connections, server));
  } finally {
    await server.stop();
  }
  heading(`${HOSTS} hosts, ${LATENCY_MS} ms latency, ${connections} connections a worker`);
  table(
    ["Workers", "Pages", "Pages a second", "Database CPU ms a page", "Database KB a page", "Commits a page"],
    runs.map(({ workerCount, pages, rate, costs }) => [workerCount, pages, round(rate), ...costs.map(round)]),
  );
  target("four workers' rate against one's", runs[1].rate / runs[0].rate, { least: 3.2 });
}
