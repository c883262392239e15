import { hostOf, targetOf } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { basicAuthorization } from "../connect/proxies.ts";
import type { Request } from "../http/exchange.ts";
import { DigestChallenge } from "./digest.ts";
import type { TypedSeeds } from "./typed-seeds.ts";

type Fields = Readonly<Record<string, string>>;

const NONE: Fields = {};

interface HostCredentials {
  /** The login as "user:password", or null if the host has none. */
  password: string | null;
  allowsPlainHttp: boolean;
  /** The host's latest Digest challenge. Once it is set, Digest authentication is used instead of Basic. */
  digest: DigestChallenge | null;
}

/** Holds the user's headers and passwords, which may be sent only to the hosts of the seeds that the user gave. */
export class Credentials {
  /** The user's headers, as byte strings (one character for each byte). */
  readonly headers: Fields;
  readonly #seeds: TypedSeeds;
  readonly #passwordOf: (host: string) => string | null;
  readonly #byHost = new BoundedMap<string, HostCredentials | null>(4000);

  /** `headers` has lower-case names. `passwordOf` returns "user:password" for a seed's host. */
  constructor(headers: Fields, seeds: TypedSeeds, passwordOf: (host: string) => string | null) {
    // The user gives an empty Referer to turn that header off, so it is removed here.
    const given = Object.entries(headers).filter(([name, value]) => name !== "referer" || value !== "");
    const inOctets = given.map(([name, value]) => [name, Buffer.from(value).toString("latin1")]);
    this.headers = Object.fromEntries(inOctets);
    this.#seeds = seeds;
    this.#passwordOf = passwordOf;
  }

  covers(url: string): boolean {
    return this.#entryAt(hostOf(url)) !== null;
  }

  /** Whether secrets may be sent to this URL. Secrets given for an https seed are never sent over http. */
  trusts(url: string): boolean {
    return this.#entryFor(url) !== undefined;
  }

  headersFor(url: string, method = "GET", body?: Request["body"]): Fields {
    const entry = this.#entryFor(url);
    if (entry === undefined) return NONE;
    const { password, digest } = entry;
    if (password === null) return this.headers;
    const authorization =
      digest?.answer(password, { method, target: targetOf(url), body }) ?? basicAuthorization(password);
    return { authorization, ...this.headers };
  }

  /** Stores the Digest challenge of a 401 response, and returns whether the request is worth sending again. */
  acceptChallenge(url: string, sentAuthorization: string | undefined, challenges: readonly string[]): boolean {
    const entry = this.#entryFor(url);
    const challenge = DigestChallenge.strongest(challenges);
    if (!entry?.password || challenge === null || "authorization" in this.headers) return false;
    // A second challenge for the same realm means a wrong password, and retrying could lock the account.
    const wasRefused = challenge.isRealmOf(sentAuthorization ?? "");
    // The stored challenge is kept if it is unchanged. Restarting its request count would look like a replay attack.
    if (entry.digest?.nonce !== challenge.nonce || entry.digest.realm !== challenge.realm) entry.digest = challenge;
    return !wasRefused || challenge.isStale;
  }

  #entryFor(url: string): HostCredentials | undefined {
    const entry = this.#entryAt(hostOf(url));
    return entry !== null && (entry.allowsPlainHttp || url.startsWith("https:")) ? entry : undefined;
  }

  #entryAt(host: string): HostCredentials | null {
    let entry = this.#byHost.get(host);
    if (entry === undefined) {
      const scheme = this.#seeds.schemeAt(host);
      entry = scheme && { password: this.#passwordOf(host), allowsPlainHttp: scheme === "http", digest: null };
      this.#byHost.set(host, entry);
    }
    return entry;
  }
}
