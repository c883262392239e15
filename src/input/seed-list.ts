// Stores seed URLs in order. They are compressed into buffers, so a million URLs take about 10 MB.
import zlib from "node:zlib";
import { hostOf } from "../url/resolve.ts";
import type { Seed } from "../url/seed.ts";

const SEEDS_PER_BLOCK = 10_000;

export class SeedList {
  first: Seed | undefined;
  length = 0;
  /** Maps each host to the "user:password" that was written in one of its seeds. */
  readonly credentials = new Map<string, string>();
  readonly #blocks: Buffer[] = [];
  /** The seeds that are not yet compressed, each as tab-separated fields. A URL never contains a tab. */
  readonly #lines: string[] = [];

  add(seed: Seed): void {
    const { url, route, credentials, guessedHttps } = seed;
    this.first ??= seed;
    this.length++;
    if (credentials !== null && !this.credentials.has(hostOf(url))) this.credentials.set(hostOf(url), credentials);
    if (this.#lines.push(`${url}\t${route}\t${guessedHttps ? "?" : ""}`) === SEEDS_PER_BLOCK)
      this.#blocks.push(Buffer.from(zlib.deflateRawSync(this.#lines.splice(0).join("\n"), { level: 1 })));
  }

  *[Symbol.iterator](): Generator<Omit<Seed, "credentials">> {
    for (let at = 0; at <= this.#blocks.length; at++) {
      const block = this.#blocks[at];
      for (const line of block === undefined ? this.#lines : zlib.inflateRawSync(block).toString().split("\n")) {
        const [url = "", route = "", guess] = line.split("\t");
        yield { url, route, guessedHttps: guess === "?" };
      }
    }
  }
}
