import { once } from "node:events";
import type { CrawlEvent } from "../../crawl/events.ts";
import { messageOf, usageError } from "../../util/errors.ts";
import type { Invocation } from "../invocation.ts";
import { COMMANDS } from "../options/catalogue.ts";

const COUNTERS = {
  sitewalk_fetched_total: "URLs fetched, by the class of their status.",
  sitewalk_fetch_seconds_total: "Time spent on the fetches that were answered.",
  sitewalk_retries_total: "Requests that are to be tried again.",
  sitewalk_holds_total: "Hosts put on hold, by cause.",
};

const SERIES = [
  ...["2xx", "3xx", "4xx", "5xx", "none"].map((status) => `sitewalk_fetched_total{status="${status}"}`),
  "sitewalk_fetch_seconds_total",
  "sitewalk_retries_total",
  ...["robots", "blocked", "down", "paused", "session"].map((kind) => `sitewalk_holds_total{kind="${kind}"}`),
];

/** Counts fetches, retries and other crawl events, and formats the counts for Prometheus. */
class Metrics {
  /** Each series starts at zero, or Prometheus's `rate()` would miss its first increase. */
  readonly #samples = new Map(SERIES.map((series) => [series, 0]));

  observe(event: CrawlEvent): void {
    if (event.type === "retry") this.#add("sitewalk_retries_total", 1);
    if (event.type === "hold") this.#add(`sitewalk_holds_total{kind="${event.kind}"}`, 1);
    if (event.type !== "fetched") return;
    this.#add(
      `sitewalk_fetched_total{status="${event.status === null ? "none" : `${Math.floor(event.status / 100)}xx`}"}`,
      1,
    );
    this.#add("sitewalk_fetch_seconds_total", (event.elapsedMs ?? 0) / 1000);
  }

  text(): string {
    const lines = Object.entries(COUNTERS).flatMap(([name, help]) => [
      `# HELP ${name} ${help}`,
      `# TYPE ${name} counter`,
      ...[...this.#samples].filter(([series]) => series.startsWith(name)).map((sample) => sample.join(" ")),
    ]);
    const memory = "process_resident_memory_bytes";
    return `${lines.join("\n")}\n# TYPE ${memory} gauge\n${memory} ${process.memoryUsage.rss()}\n`;
  }

  #add(series: string, amount: number): void {
    this.#samples.set(series, (this.#samples.get(series) ?? 0) + amount);
  }
}

export async function withMetrics<T>(invocation: Invocation, run: (invocation: Invocation) => Promise<T>): Promise<T> {
  const { metricsPort, metricsHost } = invocation.options(COMMANDS.worker.options);
  if (metricsPort === null) return run(invocation);
  const metrics = new Metrics();
  const server = (await import("node:http")).createServer((_request, response) => {
    response.writeHead(200, { "content-type": "text/plain; version=0.0.4" }).end(metrics.text());
  });
  await once(server.listen(metricsPort, metricsHost), "listening").catch((error: unknown) => {
    throw usageError(`Cannot serve metrics (${messageOf(error)}). Give another --metrics-port or --metrics-host.`);
  });
  const onEvent = (event: CrawlEvent): void => {
    metrics.observe(event);
    invocation.onEvent(event);
  };
  return run({ ...invocation, onEvent }).finally(() => server.close().closeAllConnections());
}
