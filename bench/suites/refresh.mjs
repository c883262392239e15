import { measure, medians, sitewalk } from "../support/measure.mjs";
import { withNginx } from "../support/nginx.mjs";
import { heading, round, table, target } from "../support/report.mjs";
import { SITES } from "../support/sites.mjs";
import { crawlOf } from "./queries.mjs";

export function refresh({ rounds }) {
  return withNginx(SITES.jdk(), async ({ url, takeLog }) => {
    const bytesMoved = async () => (await takeLog()).reduce((sum, { bytes }) => sum + bytes, 0);
    const runs = { first: [], again: [] };
    for (let turn = 0; turn < rounds; turn++) {
      const { out, seconds } = await crawlOf(url);
      runs.first.push({ seconds, bytes: await bytesMoved() });
      runs.again.push({ ...(await measure(sitewalk(out, "--refresh", "--quiet"))), bytes: await bytesMoved() });
    }
    const [first, again] = [medians(runs.first), medians(runs.again)];
    heading("Refreshing the unchanged JDK site");
    table(
      ["Pass", "Seconds", "MB from the server"],
      [first, again].map(({ seconds, bytes }, index) => [index + 1, round(seconds), round(bytes / 2 ** 20)]),
    );
    target("share of the first crawl's bytes", again.bytes / first.bytes, { most: 0.02 });
    target("share of its time", again.seconds / first.seconds, { most: 0.5 });
  });
}
