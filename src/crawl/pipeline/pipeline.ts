// Takes one URL through all steps: checks, fetch, parse and commit. Each step has a file in this folder.
import type { UrlRow } from "../../store/rows/url-row.ts";
import type { Claim } from "../frontier/host.ts";
import type { Loop } from "../frontier/loop.ts";
import type { SessionMonitor } from "../session/monitor.ts";
import type { Detour } from "./admit.ts";
import type { Backlog } from "./backlog.ts";
import type { Committer } from "./commit.ts";
import type { Fetcher } from "./fetch.ts";
import type { BodyParser, PageRequest } from "./parse.ts";

export interface PipelineSteps {
  admit(claim: Claim): Detour | null;
  requestFor(row: UrlRow): PageRequest;
  fetcher: Fetcher;
  parser: BodyParser;
  sessionMonitor: SessionMonitor | null;
  committer: Committer;
}

export async function processUrl(claim: Claim, steps: PipelineSteps, backlog: Backlog, loop: Loop): Promise<void> {
  const { fetcher, parser, sessionMonitor, committer } = steps;
  const { row, host } = claim;

  const detour = steps.admit(claim);
  if (detour !== null) return committer.detour(claim, detour);

  const entry = backlog.enter();
  try {
    committer.begin(claim);
    const request = steps.requestFor(row);
    const response = await fetcher.send(host, request, claim);
    if (loop.hasEnded) return;
    entry.received(response);

    let visit = await parser.parse(request, response);

    // A signed-in crawl checks that its session was still valid for this response.
    if (sessionMonitor?.watches(visit) && !loop.hasEnded) {
      const refetch = async () => parser.parse(request, await fetcher.request(request));
      const review = await sessionMonitor.review(host, row, visit, refetch);
      if (review.action !== "store") return committer.detour(claim, review);
      visit = review.visit;
    }

    if (!loop.hasEnded && !committer.retry(claim, visit)) await committer.commit(claim, visit);
  } finally {
    entry.leave();
  }
}
