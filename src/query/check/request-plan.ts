import type { LinkRequest, LinkStatus, LinkStatusStore } from "../../store/side/link-statuses.ts";

/** At most this many URLs found in style sheets are checked, because a chain of @import rules can be endless. */
const MAX_FILES_IN_STYLES = 20_000;

/** The URLs that `sitewalk check` tests by request. Images and fonts are added as style sheets are read. */
export class RequestPlan {
  unsettledCount = 0;
  readonly #urls = new Set<string>();
  readonly #store: LinkStatusStore | null;
  readonly #isUnwanted: (url: string) => boolean;
  #styleFilesLeft = MAX_FILES_IN_STYLES;

  /** `store` has the results of earlier checks. If it is null, every URL is requested again. */
  constructor(store: LinkStatusStore | null, isUnwanted: (url: string) => boolean) {
    this.#store = store;
    this.#isUnwanted = isUnwanted;
  }

  has(url: string): boolean {
    return this.#urls.has(url);
  }

  /** Adds the requests to the plan, and returns those that have no stored result and must be sent. */
  admit(requests: readonly LinkRequest[]): LinkRequest[] {
    const [queue, unsettled] = [[...requests], [] as LinkRequest[]];
    for (const request of queue) {
      if (this.#urls.has(request.url) || this.#isUnwanted(request.url)) continue;
      this.#urls.add(request.url);
      const known = this.#store?.settled(request);
      if (known === undefined) unsettled.push(request);
      else if (request.isStyle) queue.push(...this.namedIn(request.url, known));
    }
    this.unsettledCount += unsettled.length;
    return unsettled;
  }

  namedIn(styleUrl: string, { references = [], finalUrl }: LinkStatus): LinkRequest[] {
    const fresh = references.filter(([url]) => !this.#urls.has(url)).slice(0, this.#styleFilesLeft);
    this.#styleFilesLeft -= fresh.length;
    return fresh.map(([url, kind]) => ({
      url,
      referrer: finalUrl ?? styleUrl,
      isStyle: kind === "style",
      isFile: true,
      fragments: [],
    }));
  }
}
