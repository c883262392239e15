import { Converter } from "../../documents/converter.ts";
import { memoryOf, release } from "../../util/release.ts";
import { ThreadPool, threadCountOf } from "../../util/thread-pool.ts";
import type { ParseJob, ParseResult, ParseSettings } from "./content.ts";
import { createParse, type Parse } from "./handlers.ts";

/** Worker threads start once either limit is exceeded. A smaller crawl would end before a thread was ready. */
const PAGES_BEFORE_THREADS = 100;
const BYTES_BEFORE_THREADS = 1024 * 1024;
/** A compressed body is assumed to grow by this factor when it is decompressed. */
const USUAL_COMPRESSION = 5;

/** Parses bodies on the calling thread while the crawl is small, and later on `threads - 1` worker threads. */
export class ParserPool {
  readonly #parseHere: Parse;
  readonly #converter: Converter;
  readonly #threads: ThreadPool<ParseJob, ParseResult> | null;
  #pages = 0;
  #bytes = 0;

  constructor(settings: ParseSettings, threads: number | null) {
    const count = threadCountOf(threads);
    const options = { script: "parser-worker.js", workerData: settings, maxThreads: count - 1 };
    this.#threads =
      count > 1 ? new ThreadPool({ ...options, memoryOf: (jobs) => memoryOf(jobs.map(({ body }) => body)) }) : null;
    this.#converter = new Converter(count);
    this.#parseHere = createParse(settings);
  }

  /** Parses a body. The caller must not use `job.body` afterwards, since it may be transferred to another thread. */
  async parse(job: ParseJob): Promise<Exclude<ParseResult, { kind: "unconverted" }>> {
    const parsed = await this.#run(job);
    if (parsed.kind !== "unconverted") return parsed;
    const { bytes, format } = parsed;
    const conversion = await this.#converter.convert({ bytes, format, contentType: job.contentType });
    return this.parse({ ...job, body: bytes, contentEncoding: null, conversion });
  }

  async #run(job: ParseJob): Promise<ParseResult> {
    this.#pages++;
    this.#bytes += job.body.length * (job.contentEncoding === null ? 1 : USUAL_COMPRESSION);
    const isLarge = this.#pages > PAGES_BEFORE_THREADS || this.#bytes > BYTES_BEFORE_THREADS;
    if (isLarge && this.#threads !== null) return this.#threads.run(job);
    const parsed = this.#parseHere(job);
    release([job.body]);
    return parsed;
  }

  async close(): Promise<void> {
    this.#converter.close();
    await this.#threads?.close();
  }
}
