import { headersOf, headOf } from "../../../store/queries/responses.ts";
import { htmlOf } from "../../../store/reader.ts";
import type { CrawlWriter } from "../../../store/writer.ts";
import { usageError } from "../../../util/errors.ts";
import type { Visit } from "../../content/visit.ts";
import type { Delivery } from "../delivery.ts";
import type { Discovery } from "./discovery.ts";
import type { GroupCommit } from "./group-commit.ts";

export interface DeliveryLoop {
  readonly hasEnded: boolean;
  wake(): void;
  fail(error: unknown): void;
}

/** Hands stored pages to the library's caller, one at a time, and stores the URLs that the caller enqueues. */
export class Deliveries {
  readonly #store: CrawlWriter;
  readonly #discovery: Discovery;
  readonly #group: GroupCommit;
  readonly #loop: DeliveryLoop;
  #isAcknowledgementRequired: boolean;
  #hasUncommittedUrls = false;
  /** The id of the page that the caller has not finished with. */
  #current: number | null = null;
  #marked: number | null = null;

  constructor(store: CrawlWriter, discovery: Discovery, group: GroupCommit, loop: DeliveryLoop) {
    this.#store = store;
    this.#discovery = discovery;
    this.#group = group;
    this.#loop = loop;
    group.beforeCommit = () => this.#storeMark();
    this.#isAcknowledgementRequired = store.metadata.get("usesPageMethods") ?? false;
  }

  /** Prepares a page for the library's caller. Call this right after storing the response, with no `await` between. */
  begin(id: number, { content, result }: Visit): Delivery | null {
    const { reader } = this.#store;
    const record = reader.record(id);
    if (record?.state !== "done" && record?.state !== "failed") return null;
    const isUnchanged = result.ok && result.status === 304;
    const [body, head] = isUnchanged ? [reader.body(id), headOf(reader, id)] : [null, null];
    this.#current = id;
    return {
      page: {
        ...record,
        html: content?.kind === "page" ? content.html : body && htmlOf(body),
        links: reader.linksFrom(id),
      },
      headers: { ...(head && headersOf(head)), ...(result.ok && result.headers.toRecord()) },
      encoding: (content?.kind === "page" ? content.page.encoding : body?.encoding) ?? "utf-8",
      enqueue: (urls) => this.#enqueue(id, urls),
      acknowledge: () => this.#acknowledge(),
      requireAcknowledgement: () => this.#requireAcknowledgement(),
    };
  }

  /** Marks the last page as handled, unless the caller has to acknowledge it. Call this when a run ends normally. */
  finish(): void {
    if (!this.#isAcknowledgementRequired) this.#current = null;
  }

  get isAcknowledgementRequired(): boolean {
    return this.#isAcknowledgementRequired;
  }

  #requireAcknowledgement(): void {
    if (this.#isAcknowledgementRequired) return;
    this.#isAcknowledgementRequired = true;
    this.#whileRunning(() => this.#group.write(() => this.#store.metadata.set("usesPageMethods", true)));
  }

  #storeMark(): void {
    if (this.#marked !== this.#current)
      this.#store.write(() => this.#store.metadata.set("unacknowledged", this.#current));
    this.#marked = this.#current;
  }

  #enqueue(id: number, urls: readonly string[]): void {
    // If the crawl ended while the caller was handling this page, the URLs are dropped. The next run repeats the page.
    if (urls.length === 0 || (this.#loop.hasEnded && this.#current === id)) return;
    if (this.#loop.hasEnded)
      throw usageError(
        "The crawl has ended, so no URL can be enqueued. Call enqueue() before the loop asks for the next page.",
      );
    this.#whileRunning(() => {
      this.#group.write(() => this.#discovery.addFromPage(id, urls));
      this.#hasUncommittedUrls = true;
      this.#loop.wake();
    });
  }

  #acknowledge(): void {
    this.#whileRunning(() => {
      this.#current = null;
      if (this.#hasUncommittedUrls) this.#group.commit();
      this.#hasUncommittedUrls = false;
    });
  }

  /** Runs `change` unless the crawl has ended. If `change` throws, the crawl fails with that error. */
  #whileRunning(change: () => void): void {
    try {
      if (!this.#loop.hasEnded) change();
    } catch (error) {
      this.#loop.fail(error);
    }
  }
}
