import fs from "node:fs";
import { fromBench, measure, repeated, sitewalk } from "../support/measure.mjs";
import { withNginx } from "../support/nginx.mjs";
import { heading, round, table, target } from "../support/report.mjs";
import { SITES } from "../support/sites.mjs";
import { crawlOf } from "./queries.mjs";

export async function markdown({ rounds, slowRounds }) {
  const { out } = await withNginx(SITES.python(), ({ url }) => crawlOf(url));
  const rows = [["sitewalk", await repeated(rounds, () => measure(sitewalk("markdown", out, "--quiet")))]];
  if (slowRounds > 0 && fs.existsSync(fromBench("peers/node_modules/turndown"))) {
    rows.push([
      "Readability with Turndown",
      await repeated(slowRounds, () => measure([process.execPath, fromBench("peers/readability.mjs"), out])),
    ]);
  }
  heading("The Python site to Markdown");
  table(
    ["Tool", "Seconds", "CPU seconds", "Peak MB"],
    rows.map(([name, { seconds, cpu, megabytes }]) => [name, round(seconds), round(cpu), Math.round(megabytes)]),
  );
  if (rows[1])
    target("times faster than Readability with Turndown", rows[1][1].seconds / rows[0][1].seconds, { least: 5 });
}

export async function search({ rounds }) {
  const { out } = await withNginx(SITES.jdk(), ({ url }) => crawlOf(url));
  const ask = (words) => measure(sitewalk("search", out, words, "--quiet"));
  const rows = [["(building the index)", (await ask("first")).seconds]];
  for (const words of ["thread pool executor", "java", "the", "how do I read a file?", "nonesuch string"]) {
    rows.push([words, (await repeated(rounds, () => ask(words))).seconds]);
  }
  heading("Searching the JDK site");
  table(
    ["Query", "Seconds"],
    rows.map(([words, seconds]) => [words, round(seconds)]),
  );
  target("seconds for the slowest query", Math.max(...rows.slice(1).map(([, seconds]) => seconds)), { most: 0.3 });
}
