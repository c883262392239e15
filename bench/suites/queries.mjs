import path from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { FLAT_OUT, freshFolder, measure, median, repeated, sitewalk } from "../support/measure.mjs";
import { withNginx } from "../support/nginx.mjs";
import { heading, round, table, target } from "../support/report.mjs";
import { listen } from "../support/server.mjs";
import { generatedPage, SITES } from "../support/sites.mjs";

export const CHROMIUM = process.env.CHROMIUM ?? "/usr/bin/chromium";

export async function crawlOf(url, ...options) {
  const out = freshFolder();
  return { out, ...(await measure(sitewalk(url, ...FLAT_OUT, "--out", out, ...options))) };
}

/** `check` exits with 1 when it finds errors. */
const secondsOf = async (rounds, ...words) =>
  (await repeated(rounds, () => measure(sitewalk(...words), { okCodes: [0, 1] }))).seconds;

async function timeQuestions(out, page, rounds) {
  return {
    path: await secondsOf(rounds, "path", out, page),
    explain: await secondsOf(rounds, "explain", out, page),
    check: await secondsOf(rounds, "check", out),
  };
}

async function secondsToOpen(file) {
  const browser = await chromium.launch({ executablePath: CHROMIUM });
  const tab = await browser.newPage();
  const startedAt = performance.now();
  await tab.goto(pathToFileURL(file).href);
  await tab.waitForFunction(() => document.querySelector(".canvas")?._cyreg?.cy.nodes().length > 0);
  await tab.evaluate(() => new Promise(requestAnimationFrame));
  const seconds = (performance.now() - startedAt) / 1000;
  await browser.close();
  return seconds;
}

export async function queries({ rounds }) {
  const jdk = await withNginx(SITES.jdk(), ({ url }) => crawlOf(url));
  const onJdk = await timeQuestions(jdk.out, "/jdk.xml.dom/org/w3c/dom/xpath/class-use/XPathResult.html", rounds);
  await measure(sitewalk("report", jdk.out, "--quiet"));
  const openings = [];
  for (let turn = 0; turn < rounds; turn++) openings.push(await secondsToOpen(path.join(jdk.out, "report.html")));

  const bySize = [];
  for (const pages of [5000, 50_000]) {
    const server = await listen("127.0.0.1", 0, (target) => generatedPage(Number(/\d+/.exec(target) ?? 0), pages));
    const { out } = await crawlOf(server.url, "--bodies", "db");
    server.close();
    bySize.push({ pages, ...(await timeQuestions(out, `/p/${pages - 1}.html`, 1)) });
  }

  heading("Questions, in seconds");
  const rows = [["JDK", onJdk], ...bySize.map((times) => [`${times.pages} generated pages`, times])];
  table(
    ["Crawl", "path", "explain", "check"],
    rows.map(([name, times]) => [name, round(times.path), round(times.explain), round(times.check)]),
  );
  target("seconds for path or explain on the JDK site", Math.max(onJdk.path, onJdk.explain), { most: 1 });
  target("check against the crawl's own time", onJdk.check / jdk.seconds, { most: 4 });
  target(
    "the greatest growth for ten times the pages",
    Math.max(...["path", "explain", "check"].map((name) => bySize[1][name] / bySize[0][name])),
    { most: 13 },
  );
  target("seconds to open the JDK site's report", median(openings), { most: 3 });
}
