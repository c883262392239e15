// Applies rules/redirect-chains.ts to the stored URLs.
import type { UrlRow } from "../../store/rows/url-row.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { redirectFrom } from "../rules/incoming-link.ts";
import { BEYOND_LAST_HOP, chainFrom, formerKey, judgeChain, type RedirectGraph } from "../rules/redirect-chains.ts";
import { MOST_HOPS } from "../rules/redirects.ts";
import type { Discovery } from "./discovery.ts";

export class Redirects {
  readonly #urls: CrawlWriter["urls"];
  readonly #discovery: Discovery;
  readonly #graph: RedirectGraph;
  readonly #hasCookiesFor: (url: string) => boolean;

  constructor({ urls, results }: CrawlWriter, discovery: Discovery, hasCookiesFor: (url: string) => boolean) {
    this.#urls = urls;
    this.#discovery = discovery;
    this.#hasCookiesFor = hasCookiesFor;
    this.#graph = {
      get: (id) => urls.get(id),
      redirectOf: (id) => results.redirectOf(id),
      redirectsTo: (id) => results.redirectsTo(id),
    };
  }

  /** Adds the target of a redirect from `row`, and gives its id. */
  addTarget(row: UrlRow, key: string, url: string): number {
    if (row.hops >= MOST_HOPS) return this.#discovery.mention(key, url, BEYOND_LAST_HOP);
    const known = this.#urls.find(key);
    const earlier = known && chainFrom(known.id, this.#graph).includes(row.id) ? this.#urls.get(known.id) : null;
    // The redirect leads to another spelling of the same page, as when a session id is added or a tracking parameter is
    // dropped. That is a new request, so the earlier spelling gives its key to the new one.
    if (earlier !== null && earlier.url !== url) this.#urls.rekey(earlier, formerKey(earlier));
    return this.#discovery.follow(key, url, redirectFrom(row));
  }

  /** Call it once the redirect is stored. */
  checkChain(row: UrlRow, targetId: number): void {
    const { ids, outcome } = judgeChain(row, targetId, this.#graph, this.#hasCookiesFor);
    for (const id of ids) {
      if (outcome !== null) {
        this.#urls.setOutcome(id, outcome);
      } else {
        this.#urls.increment(id, "revisits");
        this.#discovery.requeue(id);
      }
    }
  }
}
