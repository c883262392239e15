import type { LinkRequest, LinkStatus, LinkStatusStore } from "../../store/side/link-statuses.ts";

/** Style sheets can import one another under ever new URLs. */
const MAX_FILES_IN_STYLES = 20_000;

/** The URLs that a check covers. It grows by the files that style sheets name. */
export class RequestPlan {
  unsettledCount = 0;
  readonly #urls = new Set<string>();
  readonly #store: LinkStatusStore | null;
  readonly #isUnwanted: (url: string) => boolean;
  #roomInStyles = MAX_FILES_IN_STYLES;

  /** Without a `store`, no earlier result is used. */
  constructor(store: LinkStatusStore | null, isUnwanted: (url: string) => boolean) {
    this.#store = store;
    this.#isUnwanted = isUnwanted;
  }

  has(url: string): boolean {
    return this.#urls.has(url);
  }

  /** Gives the requests that must be sent. */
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
    const fresh = references.filter(([url]) => !this.#urls.has(url)).slice(0, this.#roomInStyles);
    this.#roomInStyles -= fresh.length;
    return fresh.map(([url, kind]) => ({
      url,
      referrer: finalUrl ?? styleUrl,
      isStyle: kind === "style",
      isFile: true,
      fragments: [],
    }));
  }
}
