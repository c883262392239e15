import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { freshFolder, measure, sitewalk } from "../support/measure.mjs";
import { heading, round, table, target } from "../support/report.mjs";

/** Each host sets a cookie, has a robots.txt and has two pages. The server is their proxy, so no name is looked up. */
async function web() {
  const state = { requests: 0 };
  const server = http.createServer(({ url }, response) => {
    state.requests++;
    const isRobots = url.endsWith("/robots.txt");
    response.writeHead(200, {
      "content-type": isRobots ? "text/plain" : "text/html",
      "set-cookie": `visit=${state.requests}`,
    });
    response.end(isRobots ? "User-agent: *\nDisallow: /private/\n" : `<title>${url}</title><a href="/about">About</a>`);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => server.close().closeAllConnections();
  return Object.assign(state, { close, proxy: `http://127.0.0.1:${server.address().port}` });
}

async function crawlList(hostCount, limit, nodeFlags = []) {
  const site = await web();
  const seeds = path.join(freshFolder(), "ranking.csv");
  fs.writeFileSync(
    seeds,
    Array.from({ length: hostCount }, (_, at) => `${at + 1},http://site${at}.example/\n`).join(""),
  );
  const [node, ...words] = sitewalk(
    "--seeds",
    seeds,
    "--proxy",
    site.proxy,
    "--limit",
    limit,
    "--bodies",
    "db",
    "--quiet",
  );
  const run = await measure([node, ...nodeFlags, ...words]);
  site.close();
  return { hostCount, limit, requests: site.requests, ...run };
}

export async function lists() {
  const runs = [
    await crawlList(30_000, 0),
    await crawlList(100_000, 0),
    await crawlList(1_000_000, 100, ["--max-old-space-size=256"]),
  ];
  heading("Long lists of hosts, each with two pages and a cookie");
  table(
    ["Hosts", "--limit", "Requests", "Seconds", "Peak MB"],
    runs.map(({ hostCount, limit, requests, seconds, megabytes }) => [
      hostCount,
      limit,
      requests,
      round(seconds),
      Math.round(megabytes),
    ]),
  );
  target("peak MB for 100,000 hosts", runs[1].megabytes, { most: 400 });
  target("requests for a limit of 100 on a million hosts", runs[2].requests, { most: 220 });
}
