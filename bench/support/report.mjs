import { median } from "./measure.mjs";

export function heading(text) {
  console.log(`\n## ${text}\n`);
}

export function table(columns, rows) {
  for (const cells of [columns, columns.map(() => "---"), ...rows]) console.log(`| ${cells.join(" | ")} |`);
  console.log();
}

export const round = (value) => Number(value.toPrecision(3));

/** Prints a figure beside its target. A miss makes the benchmark exit with 1. */
export function target(what, value, { most = Infinity, least = -Infinity }) {
  const isMet = value <= most && value >= least;
  if (!isMet) process.exitCode = 1;
  console.log(
    `- ${isMet ? "met" : "MISSED"}: ${what}: ${round(value)} (${most < Infinity ? `at most ${most}` : `at least ${least}`})`,
  );
}

/** The median of some figures, with their range. */
export function spread(values) {
  const range = values.length > 1 ? ` (${round(Math.min(...values))} to ${round(Math.max(...values))})` : "";
  return `${round(median(values))}${range}`;
}
