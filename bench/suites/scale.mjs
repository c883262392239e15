import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { FLAT_OUT, freshFolder, measure, medians, sitewalk } from "../support/measure.mjs";
import { heading, round, table, target } from "../support/report.mjs";
import { listen } from "../support/server.mjs";
import { generatedPage } from "../support/sites.mjs";

const numberOf = (path) => Number(/\d+/.exec(path)?.[0] ?? 0);

/** One long run that stops just short of the end, so that the resume meets a full-sized store. */
export async function million({ pages }) {
  const LEFT_FOR_RESUME = 1000;
  const times = [];
  const server = await listen("127.0.0.1", 0, (path) => {
    times.push(performance.now());
    return path === "/robots.txt" ? null : generatedPage(numberOf(path), pages);
  });
  const out = freshFolder();
  const crawl = (limit) => measure(sitewalk(server.url, ...FLAT_OUT, "--bodies", "db", "--out", out, "--limit", limit));
  const run = await crawl(pages - LEFT_FOR_RESUME);
  const tenth = Math.floor((times.length - 1) / 10);
  const rates = Array.from(
    { length: 10 },
    (_, index) => (1000 * tenth) / (times[(index + 1) * tenth] - times[index * tenth]),
  );
  const [requestCount, resumedAt] = [times.length, performance.now()];
  await crawl(0);
  server.close();
  const exported = await measure(sitewalk("export", out));
  const tenthExported = await measure(["sh", "-c", `"$@" | head -n ${tenth}`, "sh", ...sitewalk("export", out)]);

  heading(`${pages} generated pages, --bodies db`);
  table(
    ["Seconds", "CPU seconds", "Database MB", "Pages a second, by tenth", "Export seconds", "Export peak MB"],
    [
      [
        round(run.seconds),
        round(run.cpu),
        Math.round(fs.statSync(path.join(out, "crawl.db")).size / 2 ** 20),
        rates.map(Math.round).join(", "),
        round(exported.seconds),
        Math.round(exported.megabytes),
      ],
    ],
  );
  target("pages missed or fetched twice", Math.abs(times.length - 2 - pages), { most: 0 });
  target("peak MB", run.megabytes, { most: 400 });
  target("the last tenth's rate against the first's", rates[9] / rates[0], { least: 0.7 });
  target("seconds until a resume's first request", (times[requestCount] - resumedAt) / 1000, { most: 2 });
  target("a whole export's peak memory against its first tenth's", exported.megabytes / tenthExported.megabytes, {
    most: 1.25,
  });
}

export async function hosts() {
  const [HOSTS, PAGES, DELAY_MS, LATENCY_MS] = [1000, 30, 1000, 100];
  const logs = Array.from({ length: HOSTS }, () => []);
  const servers = await Promise.all(
    logs.map((log, index) =>
      listen(`127.0.${1 + Math.floor(index / 250)}.${1 + (index % 250)}`, 0, async (path) => {
        log.push(performance.now());
        if (index === 0 && path !== "/robots.txt") return new Promise(() => {});
        await sleep(LATENCY_MS);
        return path === "/robots.txt" ? null : generatedPage(numberOf(path), PAGES);
      }),
    ),
  );
  const seeds = path.join(freshFolder(), "seeds.txt");
  fs.writeFileSync(seeds, servers.map(({ url }) => url).join("\n"));
  const run = await measure(
    sitewalk("--seeds", seeds, "--delay", DELAY_MS / 1000, "--limit", 0, "--timeout", 5, "--quiet"),
  );
  for (const server of servers) server.close();

  const working = logs.slice(1);
  const times = working.flat().sort((a, b) => a - b);
  const gaps = logs.flatMap((log) => log.slice(1).map((at, index) => at - log[index])).sort((a, b) => a - b);
  const rate = (1000 * times.length) / (times.at(-1) - times[0] + DELAY_MS);
  heading(`${HOSTS} hosts, ${LATENCY_MS} ms latency, ${DELAY_MS} ms delay, one stalled`);
  table(
    ["Requests a second", "CPU seconds", "Peak MB", "Median gap, ms"],
    [[round(rate), round(run.cpu), Math.round(run.megabytes), Math.round(gaps[gaps.length >> 1])]],
  );
  target("requests missing", working.length * (PAGES + 1) - times.length, { most: 0 });
  target("share of the rate that politeness allows", rate / ((1000 * working.length) / DELAY_MS), { least: 0.9 });
  target("shortest gap at the server, ms", Math.floor(gaps[0]), { least: DELAY_MS });
}

export async function large() {
  const filler = Buffer.from(Array.from({ length: 244 }, (_, number) => generatedPage(number, 1)).join(""));
  const rows = [];
  for (const pages of [200, 2000]) {
    const server = await listen("127.0.0.1", 0, (path) =>
      path === "/robots.txt" ? null : [generatedPage(numberOf(path), pages), filler],
    );
    rows.push({ pages, ...(await measure(sitewalk(server.url, ...FLAT_OUT))) });
    server.close();
  }
  heading(`Pages of ${round(filler.length / 2 ** 20)} MB`);
  table(
    ["Pages", "Seconds", "Peak MB"],
    rows.map(({ pages, seconds, megabytes }) => [pages, round(seconds), Math.round(megabytes)]),
  );
  target("peak memory for ten times the pages", rows[1].megabytes / rows[0].megabytes, { most: 1.25 });
}

export async function startup() {
  const empty = path.join(freshFolder(), "empty.js");
  fs.writeFileSync(empty, "");
  const runs = [];
  for (let turn = 0; turn < 40; turn++) {
    runs.push({
      bare: (await measure([process.execPath, empty])).seconds,
      help: (await measure(sitewalk("--help"))).seconds,
    });
  }
  const { bare, help } = medians(runs);
  heading("Start-up");
  table(["An empty script, ms", "--help, ms"], [[round(1000 * bare), round(1000 * help)]]);
  target("--help against an empty script", help / bare, { most: 2 });
}
