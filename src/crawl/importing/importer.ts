// Parses several archived responses at a time, and stores them in their original order.
import type { Capture } from "../../archive/captures.ts";
import { type FetchResult, tooLarge } from "../../fetch/http/exchange.ts";
import { parseHead } from "../../fetch/http/response-parser.ts";
import type { Settings } from "../../options/resolve.ts";
import type { ArchiveTables } from "../../store/tables/archive-tables.ts";
import type { CrawlWriter } from "../../store/writer.ts";
import { pathOf } from "../../url/resolve.ts";
import { ParserPool } from "../content/parser-pool.ts";
import type { Visit } from "../content/visit.ts";
import { BodyParser } from "../pipeline/parse.ts";
import { responseOf } from "../request.ts";
import { AGENT, CaptureStore } from "./capture-store.ts";

interface Parsing {
  capture: Capture;
  visit: Promise<Visit> | null;
  /** Runs in the same transaction that stores the capture. */
  onStored(): void;
}

const READ_AHEAD = { captures: 128, bytes: 16 * 1024 * 1024 };
const CAPTURES_PER_YIELD = 16;
const CAPTURES_PER_COMMIT = 500;
const NOTES = {
  short: "the archive has only the start of it",
  noBody: "the archive has its headers and not its body",
  noOriginal: "the archive has it as a revisit of a record that is in none of the imported files",
  outdated: "this is an earlier capture, since the latest is a revisit of a body that is not at hand",
};

export class Importer {
  importedCount = 0;
  readonly #store: CrawlWriter;
  readonly #settings: Settings;
  readonly #pool: ParserPool;
  readonly #parser: BodyParser;
  readonly #captures: CaptureStore;
  readonly #tables: ArchiveTables;
  readonly #ahead: Parsing[] = [];
  #bytesAhead = 0;
  #addedCount = 0;
  #uncommittedCount = 0;

  constructor(store: CrawlWriter, settings: Settings) {
    const access = { agent: AGENT, wantsHtml: false, hasCredentials: false, avoidsActions: false };
    const { bodies, documents, assets, ignoreParams, legacyScope, threads } = settings;
    this.#store = store;
    this.#settings = settings;
    this.#pool = new ParserPool(
      { folder: store.folder, bodies, documents, assets, ignoreParams, legacyScope, ...access },
      threads,
    );
    this.#parser = new BodyParser(this.#pool, null, settings);
    this.#captures = new CaptureStore(store, settings);
    this.#tables = store.archiveTables();
  }

  /** Queues a response to be stored. A WARC revisit record waits until `finish`, since its original may come later. */
  async add(capture: Capture, onStored: () => void): Promise<void> {
    const isPartial = /^\S+ (206|304)/.test(capture.head) && !/^content-range: *bytes 0-/im.test(capture.head);
    if (pathOf(capture.url) === "/robots.txt" || isPartial) return;
    const visit = capture.sameAs === null ? this.#parse(capture) : null;
    visit?.catch(() => {}); // This avoids an unhandled rejection before the promise is awaited.
    this.#ahead.push({ capture, visit, onStored });
    this.#bytesAhead += capture.body?.length ?? 0;
    // Reading the file never yields to the event loop. This pause lets the pool send its queued jobs to the threads.
    if (++this.#addedCount % CAPTURES_PER_YIELD === 0) await new Promise(setImmediate);
    while (this.#ahead.length > READ_AHEAD.captures || this.#bytesAhead > READ_AHEAD.bytes) await this.#storeNext();
  }

  async flush(): Promise<void> {
    while (this.#ahead.length > 0) await this.#storeNext();
  }

  async finish(signal: AbortSignal | undefined): Promise<void> {
    const { reader } = this.#store;
    for (const { id, capture } of this.#tables.revisits()) {
      signal?.throwIfAborted();
      const revisit: Capture = JSON.parse(capture);
      const byDigest = revisit.digest === null ? undefined : this.#tables.urlWithPayload(revisit.digest);
      const original = byDigest ?? this.#captures.idOf(revisit.sameAs ?? "");
      // The body with this digest may have been replaced by a newer response for its URL. If so, the old body is read.
      const replaced = byDigest === undefined ? this.#tables.payloadOf(revisit.digest ?? "") : undefined;
      const body = replaced ? reader.replacedPayload(replaced.id, replaced.hash) : reader.payload(original ?? 0);
      const ownHead = /^content-type:/im.test(revisit.head) ? null : reader.head(original ?? 0);
      const head = (ownHead ?? revisit.head).replace(/^content-encoding:.*\r?\n?/gim, "");
      // A revisit record is kept if its original body is missing, since a later import may supply the body.
      await this.add({ ...revisit, head, body, sameAs: null }, () => body && this.#tables.removeRevisit(id));
    }
    await this.flush();
    this.#store.write(() => this.#captures.finish());
  }

  close(): Promise<void> {
    return this.#pool.close();
  }

  #parse({ url, date, head, body, cut }: Capture): Promise<Visit> {
    const parsed = parseHead(head);
    // Any XML file in an archive may be a sitemap. Passing "listed" tells the parser to check whether it is one.
    const request = this.#parser.requestFor(url, "page", "listed");
    const plan = request.plan(parsed);
    const hasBody = body !== null && (body.length > 0 || cut === null);
    const isWanted = plan !== null && hasBody && (plan.sniff?.wants(body) ?? true);
    const copy = isWanted && cut !== "large" ? ownCopyOf(body) : null;
    const result: FetchResult =
      isWanted && copy === null
        ? tooLarge(this.#settings.maxSize)
        : { ok: true, ...parsed, body: copy, elapsedMs: 0, headAt: 0, capturedAt: date };
    return this.#parser.parse(request, responseOf(result, 0, 0));
  }

  async #storeNext(): Promise<void> {
    const { capture, visit: parsing, onStored } = this.#ahead.shift() as Parsing;
    const visit = await parsing;
    this.#bytesAhead -= capture.body?.length ?? 0;
    this.#store.write(() => {
      if (visit === null) this.#tables.addRevisit(JSON.stringify(capture));
      else this.#storeVisit(capture, visit);
      onStored();
    });
    if (++this.#uncommittedCount % CAPTURES_PER_COMMIT === 0) this.#store.commit();
  }

  #storeVisit(capture: Capture, visit: Visit): void {
    const { body, cut, digest } = capture;
    const { content, result } = visit;
    const note =
      body === null ? NOTES.noOriginal : cut !== "short" ? null : body.length > 0 ? NOTES.short : NOTES.noBody;
    const id = this.#captures.add(capture, visit, result.ok && result.status < 300 ? note : null);
    if (id === null && body === null) this.#captures.noteIfLater(capture, NOTES.outdated);
    const urlId = id ?? this.#captures.idOf(capture.url);
    const stored = content?.kind === "page" ? content.page : content?.kind === "asset" ? content.body : null;
    const isKnown = id === null && this.#tables.payloadOf(digest ?? "") !== undefined;
    if (stored !== null && digest !== null && urlId !== undefined && !isKnown)
      this.#tables.addPayload(digest, urlId, stored.hash);
    if (id !== null) this.importedCount++;
  }
}

/** Copies a body, since the parser takes over the underlying buffer, which other records of the archive still use. */
function ownCopyOf(bytes: Buffer): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  bytes.copy(copy);
  return copy;
}
