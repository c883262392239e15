import type { LookupAddress } from "node:dns";
import { isIP, type LookupFunction } from "node:net";
import { isPrivateHost } from "../url/address.ts";
import { lazyModule } from "../util/lazy.ts";
import { type Failure, FailureError } from "./failure.ts";

const dns = lazyModule<typeof import("node:dns")>("node:dns");

export type Resolver = (hostname: string) => Promise<LookupAddress[]>;

/**
 * Keeps a crawl of a public site out of the network it runs in.
 * Names are judged by the very addresses that the socket is given, so no second look-up can answer differently.
 */
export class AddressGuard {
  #allowsPrivate: boolean;
  /** Seed names not yet looked up. Only the first answer can show a seed to be private; a later one is a rebinding. */
  readonly #unresolvedSeeds: Set<string>;
  readonly #resolve: Resolver;

  constructor(allowPrivate: boolean, seedHostnames: Iterable<string>, resolve?: Resolver) {
    this.#unresolvedSeeds = new Set(seedHostnames);
    this.#allowsPrivate = allowPrivate || [...this.#unresolvedSeeds].some(isPrivateHost);
    this.#resolve = resolve ?? ((hostname) => dns().promises.lookup(hostname, { all: true }));
  }

  /** Judges what needs no look-up: an IP address, or localhost. */
  refusal(hostname: string): Failure | null {
    return !this.#allowsPrivate && isPrivateHost(hostname) ? privateAddress(hostname) : null;
  }

  /** The addresses of `hostname` that may be connected to. Throws if there are none. */
  async addressesOf(hostname: string): Promise<LookupAddress[]> {
    const addresses = await this.#resolve(hostname);
    const publicOnes = addresses.filter(({ address }) => !isPrivateHost(address));
    if (this.#unresolvedSeeds.delete(hostname) && publicOnes.length === 0) this.#allowsPrivate = true;
    if (this.#allowsPrivate) return addresses;
    if (publicOnes.length === 0) throw new FailureError(privateAddress(hostname, addresses[0]?.address));
    return publicOnes;
  }

  /** For `net.connect`. */
  readonly lookup: LookupFunction = (hostname, options, callback) => {
    this.addressesOf(hostname).then(
      (found) => (options.all ? callback(null, found) : callback(null, found[0]?.address ?? "", found[0]?.family)),
      (error: NodeJS.ErrnoException) => callback(error, []),
    );
  };
}

function privateAddress(hostname: string, address?: string): Failure {
  const subject = address === undefined || isIP(hostname) ? hostname : `${hostname} (${address})`;
  const cause = `${subject} is a private address and the seeds are public; use --allow-private to fetch it`;
  return { ok: false, reason: "private-address", cause, retry: "no" };
}
