// Caches a worker's recent URLs and pages in bounded memory. Everything that is evicted is also on the server.
import type { CrawlGraph } from "../../crawl/rules/traps.ts";
import type { PortableUrl } from "../../store/copier.ts";
import { unpackBody } from "../../store/folder/bodies.ts";
import type { Body } from "../../store/reader.ts";
import type { PageToStore } from "../../store/rows/result.ts";
import { SeenCache } from "../../store/tables/seen-cache.ts";
import { BoundedMap } from "../../util/bounded-map.ts";

const ROWS = 5000;
const BODIES = { count: 200, maxBytes: 100_000 };

export class RecentPages implements CrawlGraph {
  /** Holds the URLs that already have an id from the server. */
  readonly seen = new SeenCache();
  /** Holds the keys of the URLs that are still waiting for an id. */
  readonly #unsent = new BoundedMap<string, true>(50_000);
  readonly #rows = new BoundedMap<number, PortableUrl>(ROWS);
  readonly #hashes = new BoundedMap<number, string>(ROWS);
  readonly #knownHashes = new BoundedMap<string, true>(4 * ROWS);
  readonly #bodies = new BoundedMap<number, { packed: Uint8Array; encoding: string }>(BODIES.count);

  addKey(key: string): void {
    this.#unsent.set(key, true);
  }

  addRow(row: PortableUrl): void {
    this.#rows.set(row.id, row);
  }

  addPage(id: number, { hash, packed, encoding }: PageToStore): void {
    this.#hashes.set(id, hash);
    this.#knownHashes.set(hash, true);
    if (packed !== null && encoding !== null && packed.length <= BODIES.maxBytes)
      this.#bodies.set(id, { packed, encoding });
  }

  readonly isKnown = (key: string): boolean => this.#unsent.get(key) ?? this.seen.get(key) !== undefined;

  row(id: number): PortableUrl | undefined {
    return this.#rows.get(id);
  }

  hashOf(id: number): string | null {
    return this.#hashes.get(id) ?? null;
  }

  hasBody(hash: string): boolean {
    return this.#knownHashes.get(hash) ?? false;
  }

  body(id: number): Body | null {
    const body = this.#bodies.get(id);
    return body === undefined ? null : { bytes: unpackBody(body.packed), encoding: body.encoding };
  }
}
