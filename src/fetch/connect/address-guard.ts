/**
 * Keeps a crawl of a public site from reaching the private network that the crawler runs in.
 *
 * Private addresses are allowed if all seeds are private. Otherwise the only private hosts allowed are those of seeds,
 * and only for URLs that the user gave or that the same host links to. The socket connects to exactly the addresses
 * that were checked, so a second DNS lookup cannot change them.
 */

import type { LookupAddress } from "node:dns";
import { isIP } from "node:net";
import { isPrivateHost } from "../../url/address.ts";
import { hostnameOf, hostOf } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { detach } from "../../util/text.ts";
import type { Resolution } from "../dns/resolver.ts";
import type { Failure } from "../failure.ts";
import type { Request } from "../http/exchange.ts";
import type { TypedSeeds } from "../identity/typed-seeds.ts";

/** The allowed addresses, or a failure. The list is empty for an IP address, or for a name that a proxy resolves. */
export type Clearance = Resolution;

export interface GuardOptions {
  allowPrivate: boolean;
  seeds: TypedSeeds;
  resolve(hostname: string): Resolution | Promise<Resolution>;
  /** Whether a proxy resolves the URL's name, so that its addresses are not known here. */
  isResolvedByProxy(url: string): boolean;
}

type GuardedRequest = Pick<Request, "url" | "isOwnLink">;

const NO_ADDRESSES: Clearance = { ok: true, addresses: [] };
const SEED_BATCH_SIZE = 64;
/** DNS blocklists return these addresses for blocked names, and connecting to them reaches this machine. */
const UNSPECIFIED = /^(0\.0\.0\.0|::)$/;

export class AddressGuard {
  readonly #options: GuardOptions;
  /** Records whether each seed's name first resolved to a public or private address, to prevent DNS rebinding. */
  readonly #seedNames = new BoundedMap<string, "public" | "private">(50_000);
  #allowsAll: boolean;
  #hasPublicSeed = false;
  #areAllSeedsPrivate: Promise<boolean> | undefined;

  constructor(options: GuardOptions) {
    this.#options = options;
    this.#allowsAll = options.allowPrivate;
  }

  /** Resolves the request's host and checks its addresses. Returns a promise only if a DNS lookup is needed. */
  clear(request: GuardedRequest, isResolvedByProxy: boolean): Clearance | Promise<Clearance> {
    const hostname = hostnameOf(request.url);
    const resolution = isResolvedByProxy || isIP(hostname) ? NO_ADDRESSES : this.#options.resolve(hostname);
    if (resolution instanceof Promise) return resolution.then((resolved) => this.#judge(request, hostname, resolved));
    return this.#judge(request, hostname, resolution);
  }

  #judge({ url, isOwnLink }: GuardedRequest, hostname: string, resolution: Resolution): Clearance | Promise<Clearance> {
    if (this.#allowsAll || !resolution.ok) return resolution;
    const { addresses } = resolution;
    const publicOnes = addresses.filter(isPublic);
    const isPrivate = addresses.length === 0 ? isPrivateHost(hostname) : publicOnes.length === 0;
    const seedKind = this.#seedKindOf(url, hostname, isPrivate);
    // A seed host that once resolved to a private address stays private, since a socket to that address may be open.
    if (!isPrivate && seedKind !== "private" && publicOnes.length === addresses.length) return resolution;
    const isSinkhole = addresses.some(({ address }) => UNSPECIFIED.test(address));
    if (seedKind === "private" && !isSinkhole && isOwnLink?.()) return resolution;
    const limited: Clearance =
      isPrivate || seedKind === "private"
        ? refusal(hostname, addresses[0]?.address)
        : { ...resolution, addresses: publicOnes };
    if (this.#hasPublicSeed) return limited;
    this.#areAllSeedsPrivate ??= this.#examineSeeds();
    return this.#areAllSeedsPrivate.then((areAll) => (areAll ? resolution : limited));
  }

  /** Returns whether the seed on this URL's host is public or private, or null if the host has no seed. */
  #seedKindOf(url: string, hostname: string, isPrivate: boolean): "public" | "private" | null {
    if (this.#options.seeds.schemeAt(hostOf(url)) === null) return null;
    const kind = this.#seedNames.get(hostname) ?? (isPrivate ? "private" : "public");
    this.#seedNames.set(detach(hostname), kind);
    this.#hasPublicSeed ||= kind === "public";
    return kind;
  }

  /** Returns whether all seeds are private. Seeds whose names do not resolve are ignored. */
  async #examineSeeds(): Promise<boolean> {
    const { seeds, resolve, isResolvedByProxy } = this.#options;
    let hasPrivateSeed = false;
    const examine = async (url: string): Promise<void> => {
      const hostname = hostnameOf(url);
      const resolution = isIP(hostname) || isResolvedByProxy(url) ? NO_ADDRESSES : await resolve(hostname);
      if (!resolution.ok) return;
      const isPrivate =
        isPrivateHost(hostname) || (resolution !== NO_ADDRESSES && !resolution.addresses.some(isPublic));
      hasPrivateSeed = this.#seedKindOf(url, hostname, isPrivate) === "private" || hasPrivateSeed;
    };
    const batch: Array<Promise<void>> = [];
    for (const url of seeds.urls()) {
      if (batch.push(examine(url)) === SEED_BATCH_SIZE) await Promise.all(batch.splice(0));
      if (this.#hasPublicSeed) break;
    }
    await Promise.all(batch);
    this.#allowsAll = hasPrivateSeed && !this.#hasPublicSeed;
    return this.#allowsAll;
  }
}

function isPublic({ address }: LookupAddress): boolean {
  return !isPrivateHost(address);
}

function refusal(hostname: string, address: string | undefined): Failure {
  const subject = address === undefined ? hostname : `${hostname} (${address})`;
  const cause = `${subject} is a private address, which a public seed may not lead to; use --allow-private to fetch it`;
  return { ok: false, reason: "private-address", cause, retry: "no" };
}
