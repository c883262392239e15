// Queries name servers through c-ares, which unlike `dns.lookup` has no concurrency limit and can be cancelled.

import type { LookupAddress, RecordWithTtl } from "node:dns";
import type { Resolver } from "node:dns/promises";
import { isIP } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../../util/errors.ts";
import { lazyModule } from "../../util/lazy.ts";

const dns = lazyModule<typeof import("node:dns/promises")>("node:dns/promises");

/** "unreachable" means that no name server accepted the query, as on a machine without a network. */
export type DnsProblem = "not-found" | "server-failure" | "unreachable" | "timeout";

export interface Addresses {
  addresses: LookupAddress[];
  ttlSeconds: number;
  /** Set while the IPv6 lookup is pending. Resolves to the IPv4 and IPv6 addresses, or null if IPv6 adds none. */
  whole?: Promise<Addresses | null>;
}

export type DnsAnswer = Addresses | { problem: DnsProblem };

/** The timeout of a DNS query is in milliseconds, and doubles with each try. */
const QUERY = { timeout: 1000, tries: 6 };
/** How long to wait for the IPv6 answer after the IPv4 answer (RFC 8305 §3). Some name servers never send one. */
const IPV6_GRACE_MS = 50;

/** The system's resolver reports no TTL, so this one is assumed. */
const SYSTEM_TTL_SECONDS = 60;

const PROBLEMS: Record<string, DnsProblem> = {
  ENOTFOUND: "not-found",
  ENODATA: "not-found",
  EBADNAME: "not-found",
  ECONNREFUSED: "unreachable",
  ETIMEOUT: "timeout",
  ECANCELLED: "timeout",
};

export class NameServers {
  readonly #resolver: Resolver = new (dns().Resolver)(QUERY);

  /** If `servers` is empty, the system's name servers are used. */
  constructor(servers: readonly string[]) {
    if (servers.length > 0) this.#resolver.setServers(servers);
  }

  /** Looks up a name's addresses. IPv4 addresses are listed first, since more networks can reach them. */
  async query(name: string): Promise<DnsAnswer> {
    const ipv6 = answerOf(this.#resolver.resolve6(name, { ttl: true }), 6);
    const first = await answerOf(this.#resolver.resolve4(name, { ttl: true }), 4);
    if ("problem" in first) {
      const second = await ipv6;
      return "problem" in second ? first : second;
    }
    const whole = ipv6.then((second) => {
      if ("problem" in second) return null;
      const ttlSeconds = Math.min(first.ttlSeconds, second.ttlSeconds);
      return { addresses: [...first.addresses, ...second.addresses], ttlSeconds };
    });
    return (await Promise.race([whole, sleep(IPV6_GRACE_MS, { ...first, whole })])) ?? first;
  }

  cancel(): void {
    this.#resolver.cancel();
  }
}

async function answerOf(query: Promise<RecordWithTtl[]>, family: number): Promise<DnsAnswer> {
  try {
    const records = await query;
    if (records.length === 0) return { problem: "not-found" };
    const ttlSeconds = Math.min(...records.map(({ ttl }) => ttl));
    return { addresses: records.map(({ address }) => ({ address, family })), ttlSeconds };
  } catch (error) {
    return { problem: PROBLEMS[codeOf(error)] ?? "server-failure" };
  }
}

/** Asks the system's resolver, which also knows multicast DNS and VPN names but runs only two lookups at a time. */
export async function systemLookup(hostname: string): Promise<DnsAnswer> {
  try {
    return { addresses: await dns().lookup(hostname, { all: true }), ttlSeconds: SYSTEM_TTL_SECONDS };
  } catch (error) {
    return { problem: codeOf(error) === "EAI_AGAIN" ? "unreachable" : "not-found" };
  }
}

export function isNameServerAddress(text: string): boolean {
  const [, address = text, port = 53] = /^(?:\[(.+)\]|[\d.]+):(\d+)$/.exec(text) ?? [];
  return isIP(address.replace(/^([\d.]+):\d+$/, "$1")) !== 0 && Number(port) > 0 && Number(port) < 65_536;
}
