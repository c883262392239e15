// npm run bench -- [suite...] [--rounds N] [--slow-rounds N] [--pages N] [--labelled FILE]...

import os from "node:os";
import { parseArgs } from "node:util";
import { accuracy, relevance } from "./suites/accuracy.mjs";
import { cluster, workers } from "./suites/cluster.mjs";
import { converter, huge, markdown, reading, search } from "./suites/extraction.mjs";
import { lists } from "./suites/lists.mjs";
import { compareOn, remote } from "./suites/peers.mjs";
import { queries } from "./suites/queries.mjs";
import { refresh } from "./suites/refresh.mjs";
import { render } from "./suites/render.mjs";
import { hosts, large, million, startup } from "./suites/scale.mjs";

const SUITES = {
  jdk: compareOn("jdk"),
  python: compareOn("python"),
  generated: compareOn("generated"),
  remote,
  hosts,
  lists,
  large,
  startup,
  million,
  queries,
  markdown,
  search,
  reading,
  converter,
  huge,
  render,
  refresh,
  cluster,
  workers,
  accuracy,
  relevance,
};

const number = (value) => ({ type: "string", default: String(value) });
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: number(5),
    "slow-rounds": number(1),
    pages: number(1_000_000),
    labelled: { type: "string", multiple: true, default: [] },
  },
});
const unknown = positionals.find((name) => !Object.hasOwn(SUITES, name));
if (unknown !== undefined) {
  console.error(`There is no suite "${unknown}". There are: ${Object.keys(SUITES).join(", ")}.`);
  process.exit(2);
}

console.log(`${os.availableParallelism()} cores of ${os.cpus()[0]?.model}, Node ${process.version}`);
const options = {
  rounds: Number(values.rounds),
  slowRounds: Number(values["slow-rounds"]),
  pages: Number(values.pages),
  labelled: values.labelled,
};
for (const name of positionals.length > 0 ? positionals : Object.keys(SUITES)) await SUITES[name](options);
