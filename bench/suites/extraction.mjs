import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { freshFolder, fromBench, measure, median, medians, repeated, sitewalk } from "../support/measure.mjs";
import { withNginx } from "../support/nginx.mjs";
import { heading, round, spread, table, target } from "../support/report.mjs";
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

/** The most that each may take, as a multiple of the crawl's own time. */
const READERS = [
  { command: "search", words: ["first"], most: 4 },
  { command: "markdown", words: [], most: 4 },
  { command: "contacts", words: [], most: 2 },
];

/** Each round makes a new crawl, so that the search starts without an index. */
export function reading({ rounds }) {
  return withNginx(SITES.jdk(), async ({ url }) => {
    const rows = READERS.map((reader) => ({ ...reader, runs: [] }));
    for (let turn = 0; turn < rounds; turn++) {
      execFileSync("sync"); // One command's files are not written out on the next one's time.
      const { out, seconds } = await crawlOf(url);
      for (const { command, words, runs } of rows) {
        execFileSync("sync");
        const run = await measure(sitewalk(command, out, ...words, "--quiet"));
        runs.push({ ...run, ratio: run.seconds / seconds });
      }
    }
    heading("Reading every page of the JDK site");
    const columns = (runs) => ["seconds", "ratio", "megabytes"].map((key) => spread(runs.map((run) => run[key])));
    table(
      ["Command", "Seconds", "Against the crawl's time", "Peak MB"],
      rows.map(({ command, runs }) => [command, ...columns(runs)]),
    );
    for (const { command, most, runs } of rows) {
      target(`${command} against the crawl's time`, medians(runs).ratio, { most });
      target(`MB for ${command}`, medians(runs).megabytes, { most: 450 });
    }
  });
}

export function converter({ rounds, labelled }) {
  heading("toMarkdown against the Rust converter");
  if (labelled.length === 0 || !fs.existsSync(fromBench("peers/node_modules/@kreuzberg")))
    return console.log("- This needs --labelled FILE, and npm install in bench/peers");
  const secondsOf = (name) =>
    Number(execFileSync(process.execPath, [fromBench("peers/convert.mjs"), name, ...labelled]));
  const names = ["sitewalk", "wholePage", "rust"];
  const runs = Array.from({ length: rounds }, () => Object.fromEntries(names.map((name) => [name, secondsOf(name)])));
  const ratiosOf = (name) => runs.map((run) => run[name] / run.rust);
  table(
    ["Converter", "Seconds", "Against the Rust converter"],
    names.map((name) => [name, spread(runs.map((run) => run[name])), spread(ratiosOf(name))]),
  );
  target("toMarkdown's time against the Rust converter's", median(ratiosOf("sitewalk")), { most: 1 });
}

const HUGE_PAGES = {
  paragraphs: (at) =>
    `<p>Paragraph ${at} has some words, and <b>a few</b> of them are bold, as in ordinary prose.</p>\n`,
  "one table": (at) =>
    `${at === 0 ? "<table>" : ""}<tr><td>${at}</td><td><a href="#r${at}">Item ${at}</a></td><td>${7 * at}</td></tr>\n`,
};

export async function huge({ rounds }) {
  const rows = [];
  for (const [name, partAt] of Object.entries(HUGE_PAGES)) {
    let html = "<!doctype html><title>Huge</title>";
    for (let at = 0; html.length < 16 * 1024 ** 2; at++) html += partAt(at);
    const folder = freshFolder();
    fs.writeFileSync(`${folder}/index.html`, html);
    const { out } = await withNginx(folder, ({ url }) => crawlOf(url));
    const runs = [];
    while (runs.length < rounds) runs.push(await measure(sitewalk("markdown", out, "--quiet")));
    rows.push([name, ...["seconds", "megabytes"].map((key) => spread(runs.map((run) => run[key])))]);
  }
  heading("A page of 16 MB to Markdown");
  table(["Page", "Seconds", "Peak MB"], rows);
}
