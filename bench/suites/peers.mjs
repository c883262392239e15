import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { FLAT_OUT, fromBench, measure, medians, sitewalk } from "../support/measure.mjs";
import { withNginx } from "../support/nginx.mjs";
import { heading, round, spread, table, target } from "../support/report.mjs";
import { SITES } from "../support/sites.mjs";

const runs = (...argv) => spawnSync(argv[0], argv.slice(1)).status === 0;
const hasPackage = (name) => fs.existsSync(fromBench(`peers/node_modules/${name}`));
const MIRROR = ["-q", "-r", "-l", "inf", "--follow-tags=a"];
/** Both exit with 8 when a link is broken. */
const WGET_CODES = [0, 8];
const WGET2 = { isInstalled: () => runs("wget2", "--version"), okCodes: WGET_CODES };

const TOOLS = [
  { name: "sitewalk", isInstalled: () => true, argv: (url) => sitewalk(url, ...FLAT_OUT) },
  { ...WGET2, name: "wget2", argv: (url) => ["wget2", ...MIRROR, "--max-threads=16", "--delete-after", url] },
  { ...WGET2, name: "wget2, saving files", argv: (url) => ["wget2", ...MIRROR, "--max-threads=16", url] },
  {
    name: "spider-rs",
    isInstalled: () => hasPackage("@spider-rs/spider-rs"),
    argv: (url) => [process.execPath, fromBench("peers/spider.mjs"), url],
  },
  {
    name: "wget",
    isInstalled: () => runs("wget", "--version"),
    argv: (url) => ["wget", ...MIRROR, url],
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

/** The tools take turns in each round, so that a change in the machine's speed meets them all. */
export function compareOn(site) {
  return ({ rounds, slowRounds }) =>
    withNginx(SITES[site](), async ({ url, takeLog }) => {
      const wanted = TOOLS.filter(({ isSlow }) => !isSlow || slowRounds > 0);
      const results = wanted.filter((tool) => tool.isInstalled()).map((tool) => ({ ...tool, runs: [], differing: 0 }));
      await measure(results[0].argv(url)); // Brings the site into the page cache.
      const expected = pagesIn(await takeLog());
      for (let turn = 0; turn < rounds; turn++) {
        for (const tool of results.filter(({ isSlow }) => !isSlow || turn < slowRounds)) {
          spawnSync("sync"); // One tool's files are not written out on the next one's time.
          tool.runs.push(await measure(tool.argv(url), tool));
          const pages = pagesIn(await takeLog());
          const differing =
            [...expected].filter((page) => !pages.has(page)).length +
            [...pages].filter((page) => !expected.has(page)).length;
          tool.differing = Math.max(tool.differing, differing);
        }
      }
      heading(`${site}: ${expected.size} pages`);
      print(site, results);
      for (const { name } of wanted)
        if (!results.some((tool) => tool.name === name)) console.log(`- ${name} is not installed`);
    });
}

function print(site, results) {
  const rows = results.map((tool) => ({ ...tool, ...medians(tool.runs) }));
  const [ours] = rows;
  table(
    ["Tool", "Runs", "Seconds", "CPU seconds", "Peak MB", "Time against Sitewalk's", "Pages that differ"],
    rows.map((row) => [
      row.name,
      row.runs.length,
      round(row.seconds),
      round(row.cpu),
      Math.round(row.megabytes),
      spread(row.runs.map(({ seconds }, turn) => seconds / ours.runs[turn].seconds)),
      row.differing,
    ]),
  );
  target("pages that differ between tools or runs", Math.max(...rows.map(({ differing }) => differing)), { most: 0 });
  for (const { name, seconds } of rows) {
    const most = TARGETS[site][name];
    if (most >= 0.5) target(`Sitewalk's time against that of ${name}`, ours.seconds / seconds, { most });
    else if (most) target(`times faster than ${name}`, seconds / ours.seconds, { least: 1 / most });
  }
}
