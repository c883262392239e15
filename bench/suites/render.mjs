import fs from "node:fs";
import { FLAT_OUT, fromBench, measure, median, medians, sitewalk } from "../support/measure.mjs";
import { heading, round, table, target } from "../support/report.mjs";
import { listen } from "../support/server.mjs";
import { generatedPage } from "../support/sites.mjs";
import { CHROMIUM } from "./queries.mjs";

const CONCURRENCY = 8;

const asShell = (html) =>
  `<!doctype html><div id=root></div><script>root.innerHTML = ${JSON.stringify(html).replaceAll("<", "\\x3c")}</script>`;

/** Runs a crawler on a site where every tenth page is a shell. `onPage` hears of each page asked for. */
async function crawlMixedSite(pages, argvOf, onPage = () => {}) {
  const seen = new Set();
  const server = await listen("127.0.0.1", 0, (path) => {
    if (!/^\/$|\.html$/.test(path)) return null;
    const number = Number(/\d+/.exec(path) ?? 0);
    seen.add(number);
    onPage(seen.size);
    return number % 10 === 1 ? asShell(generatedPage(number, pages)) : generatedPage(number, pages);
  });
  const run = await measure(argvOf(server.url));
  server.close();
  return { ...run, missing: pages - seen.size };
}

const rendering = (mode) => (url) =>
  sitewalk(url, ...FLAT_OUT, "--concurrency", CONCURRENCY, "--render", mode, "--browser-path", CHROMIUM);

/** The proportional set size of all that this process has started, so the browser's processes count too. */
function megabytesUnder(pid) {
  const read = (file) => {
    try {
      return fs.readFileSync(file, "utf8");
    } catch {
      return ""; // It has just exited.
    }
  };
  const own = (child) => Number(/^Pss:\s+(\d+)/m.exec(read(`/proc/${child}/smaps_rollup`))?.[1] ?? 0) / 1024;
  const children = read(`/proc/${pid}/task/${pid}/children`).split(" ").filter(Boolean);
  return children.reduce((sum, child) => sum + own(child) + megabytesUnder(child), 0);
}

export async function render({ slowRounds }) {
  const PAGES = 300;
  const tools = { auto: rendering("auto"), always: rendering("always") };
  if (fs.existsSync(fromBench("peers/node_modules/@crawlee/playwright"))) {
    tools.crawlee = (url) => [
      process.execPath,
      fromBench("peers/crawlee-browser.mjs"),
      url,
      `${CONCURRENCY}`,
      CHROMIUM,
    ];
  }
  const times = {};
  for (const [name, argvOf] of Object.entries(tools)) {
    const runs = [];
    while (runs.length < Math.max(1, slowRounds)) runs.push(await crawlMixedSite(PAGES, argvOf));
    times[name] = medians(runs);
  }
  heading(`${PAGES} pages, one in ten a shell`);
  table(
    ["Tool", "Seconds", "Pages missing"],
    Object.entries(times).map(([name, { seconds, missing }]) => [name, round(seconds), missing]),
  );
  target("pages missing", times.auto.missing + times.always.missing, { most: 0 });
  target("times that auto is faster than always", times.always.seconds / times.auto.seconds, { least: 4 });
  if (times.crawlee) target("always against Crawlee", times.always.seconds / times.crawlee.seconds, { most: 1 });

  const samples = [];
  await crawlMixedSite(1000, tools.always, (count) => count % 20 === 0 && samples.push(megabytesUnder(process.pid)));
  const [early, late] = [median(samples.slice(10, 20)), median(samples.slice(-10))];
  heading("1,000 rendered pages, with the browser's processes");
  table(["MB over pages 200 to 400", "MB over the last 200"], [[Math.round(early), Math.round(late)]]);
  target("late memory against early", late / early, { most: 1.25 });
}
