import { describeLeftOut, type LeftOutCounts } from "../../query/content/left-out.ts";
import type { Log } from "./log.ts";

const LEADS = {
  pages: "Left out",
  changes: "Left out the changes on",
  warnings: "The warnings about content leave out",
};

export function leftOutLogger(log: Log, what: keyof typeof LEADS = "pages"): (counts: LeftOutCounts) => void {
  return (counts) => {
    const reasons = Object.keys(counts);
    const flags = new Set(
      reasons.map((reason) => (reason === "duplicate" && what === "pages" ? "--duplicates" : "--all-pages")),
    );
    log.info(`${LEADS[what]} ${describeLeftOut(counts)}. To include them, add ${[...flags].sort().join(" ")}.`);
  };
}
