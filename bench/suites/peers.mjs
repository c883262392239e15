import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { certificateFor } from "../../test/support/certificates.js";
import { withLatency } from "../support/latency.mjs";
import { FLAT_OUT, freshFolder, fromBench, measure, medians, sitewalk } from "../support/measure.mjs";
import { withNginx } from "../support/nginx.mjs";
import { heading, round, spread, table, target } from "../support/report.mjs";
import { SITES } from "../support/sites.mjs";

const runs = (...argv) => spawnSync(argv[0], argv.slice(1)).status === 0;
const hasPackage = (name) => fs.existsSync(fromBench(`peers/node_modules/${name}`));
const MIRROR = ["-q", "-r", "-l", "inf"];
/** With `--follow-tags=a`, wget2 takes every attribute of a link for a URL, and requests its title too. */
const WGET2_MIRROR = ["wget2", ...MIRROR, "--follow-tags=a/href", "--max-threads=16"];
/** Both exit with 8 when a link is broken. */
const WGET_CODES = [0, 8];
const WGET2 = { isInstalled: () => runs("wget2", "--version"), okCodes: WGET_CODES };

const TOOLS = [
  { name: "sitewalk", isInstalled: () => true, argv: (url) => sitewalk(url, ...FLAT_OUT) },
  { ...WGET2, name: "wget2", argv: (url) => [...WGET2_MIRROR, "--delete-after", url] },
  { ...WGET2, name: "wget2, saving files", argv: (url) => [...WGET2_MIRROR, url] },
  {
    name: "spider-rs",
    isInstalled: () => hasPackage("@spider-rs/spider-rs"),
    argv: (url) => [process.execPath, fromBench("peers/spider.mjs"), url],
  },
  {
    name: "wget",
    isInstalled: () => runs("wget", "--version"),
    argv: (url) => ["wget", ...MIRROR, "--follow-tags=a", url],
    okCodes: WGET_CODES,
    isSlow: true,
  },
  {
    name: "scrapy",
    isInstalled: () => runs("/usr/bin/python3", "-c", "import scrapy"),
    argv: (url) => ["/usr/bin/python3", fromBench("peers/scrapy_site.py"), url],
    isSlow: true,
  },
  {
    name: "crawlee",
    isInstalled: () => hasPackage("@crawlee/cheerio"),
    argv: (url) => [process.execPath, fromBench("peers/crawlee.mjs"), url],
    isSlow: true,
  },
];

/** The most that Sitewalk's time may be, as a share of a peer's. */
const TARGETS = {
  jdk: { "spider-rs": 0.8, "wget2, saving files": 1.3, scrapy: 1 / 20, crawlee: 1 / 20 },
  python: { scrapy: 1 / 15, crawlee: 1 / 15 },
  generated: { scrapy: 1 / 20, crawlee: 1 / 20 },
};

const pagesIn = (log) =>
  new Set(
    log
      .filter(({ method, status, uri }) => method === "GET" && status === 200 && uri.endsWith(".html"))
      .map(({ uri }) => uri),
  );

export function compareOn(site) {
  return (options) => withNginx(SITES[site](), ({ url, takeLog }) => compare(site, TOOLS, { url, takeLog }, options));
}

/** What a real site is like: TLS, HTTP/2, gzip and a round trip of 50 ms. */
export async function remote(options) {
  const folder = freshFolder();
  const tls = { cert: path.join(folder, "cert.pem"), key: path.join(folder, "key.pem") };
  for (const [name, text] of Object.entries(await certificateFor("localhost"))) fs.writeFileSync(tls[name], text);
  const env = { NODE_EXTRA_CA_CERTS: tls.cert, SSL_CERT_FILE: tls.cert };
  // Each of its threads has a connection, and would otherwise keep 30 requests open on it.
  const wget2 = [...WGET2_MIRROR, "--http2-request-window=1", `--ca-certificate=${tls.cert}`];
  const tools = [
    // spider-rs cannot be held to 16 requests at once, and opens about this many connections.
    { ...TOOLS[0], name: "sitewalk, 32 at once", argv: (url) => sitewalk(url, ...FLAT_OUT, "--concurrency", 32) },
    { ...WGET2, name: "wget2, saving files", argv: (url) => [...wget2, url] },
    ...TOOLS.filter(({ name }) => name === "spider-rs" || name === "crawlee"),
  ];
  const all = [TOOLS[0], ...tools].map((tool) => ({ ...tool, env }));
  const run = ({ port, takeLog }) =>
    withLatency(port, 50, (near) => compare("remote", all, { url: `https://localhost:${near}/`, takeLog }, options));
  return withNginx(SITES.python(), run, tls);
}

/** The tools take turns in each round, so that a change in the machine's speed meets them all. */
async function compare(site, tools, { url, takeLog }, { rounds, slowRounds }) {
  const wanted = tools.filter(({ isSlow }) => !isSlow || slowRounds > 0);
  const results = wanted.filter((tool) => tool.isInstalled()).map((tool) => ({ ...tool, runs: [], differing: 0 }));
  await measure(results[0].argv(url), results[0]); // Brings the site into the page cache.
  const expected = pagesIn(await takeLog());
  for (let turn = 0; turn < rounds; turn++) {
    for (const tool of results.filter(({ isSlow }) => !isSlow || turn < slowRounds)) {
      spawnSync("sync"); // One tool's files are not written out on the next one's time.
      tool.runs.push(await measure(tool.argv(url), tool));
      const log = await takeLog();
      const pages = pagesIn(log);
      const differing =
        [...expected].filter((page) => !pages.has(page)).length +
        [...pages].filter((page) => !expected.has(page)).length;
      tool.differing = Math.max(tool.differing, differing);
      tool.traffic = trafficIn(log);
    }
  }
  heading(`${site}: ${expected.size} pages`);
  print(site, results);
  for (const { name } of wanted)
    if (!results.some((tool) => tool.name === name)) console.log(`- ${name} is not installed`);
}

function trafficIn(log) {
  const distinct = (field) => [...new Set(log.map((request) => request[field]))];
  const megabytes = log.reduce((sum, { bytes }) => sum + bytes, 0) / 1024 ** 2;
  const connections = distinct("connection").length;
  return `${distinct("protocol").join(" and ")}, ${log.length} requests, ${connections} connections, ${round(megabytes)} MB`;
}

function print(site, results) {
  const rows = results.map((tool) => ({ ...tool, ...medians(tool.runs) }));
  const [ours] = rows;
  table(
    ["Tool", "Runs", "Seconds", "CPU seconds", "Peak MB", "Time against Sitewalk's", "Pages that differ", "Last run"],
    rows.map((row) => [
      row.name,
      row.runs.length,
      spread(row.runs.map(({ seconds }) => seconds)),
      round(row.cpu),
      Math.round(row.megabytes),
      spread(row.runs.map(({ seconds }, turn) => seconds / ours.runs[turn].seconds)),
      row.differing,
      row.traffic,
    ]),
  );
  target("pages that differ between tools or runs", Math.max(...rows.map(({ differing }) => differing)), { most: 0 });
  for (const { name, seconds } of rows) {
    const most = TARGETS[site]?.[name];
    if (most >= 0.5) target(`Sitewalk's time against that of ${name}`, ours.seconds / seconds, { most });
    else if (most) target(`times faster than ${name}`, seconds / ours.seconds, { least: 1 / most });
  }
}
