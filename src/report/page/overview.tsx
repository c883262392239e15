import type { JSX } from "preact";
import type { Bar } from "../data.ts";
import { count, data, size } from "./site.ts";

export function Overview(): JSX.Element {
  const { fetched, errors, warnings, medianMs, bytes } = data.totals;
  const figures: Array<[label: string, value: string, tone?: string]> = [
    ["URLs fetched", count(fetched)],
    ["Errors", count(errors), errors > 0 ? "error" : "good"],
    ["Warnings", count(warnings), warnings > 0 ? "warning" : "good"],
    ["Median response", medianMs === null ? "–" : `${count(medianMs)} ms`],
    ["HTML", size(bytes)],
  ];
  return (
    <section aria-label="Overview">
      <dl class="figures">
        {figures.map(([label, value, tone]) => (
          <div key={label} class="card">
            <dt>{label}</dt>
            <dd class={tone}>{value}</dd>
          </div>
        ))}
      </dl>
      <div class="charts">
        <Chart title="Status" bars={data.charts.status} />
        <Chart title="Clicks from the start" bars={data.charts.depth} />
        <Chart title="Response time" bars={data.charts.time} />
      </div>
    </section>
  );
}

/** The chart is a table, so that screen readers can read it. */
function Chart({ title, bars }: { title: string; bars: Bar[] }): JSX.Element {
  const max = Math.max(1, ...bars.map((bar) => bar.count));
  return (
    <div class="card">
      <table class="chart">
        <caption>{title}</caption>
        <tbody>
          {bars.map((bar) => (
            <tr key={bar.label}>
              <th scope="row">{bar.label}</th>
              <td class="track">
                {bar.count > 0 && (
                  <div class={`bar ${bar.health ?? ""}`} style={{ width: `${(100 * bar.count) / max}%` }} />
                )}
              </td>
              <td class="number">{count(bar.count)}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
