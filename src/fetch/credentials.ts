import { hostOf } from "../url/resolve.ts";
import type { Seed } from "../url/seed.ts";
import { basicAuthorization } from "./proxies.ts";

type Fields = Readonly<Record<string, string>>;

const NONE: Fields = {};

/** The user's headers and passwords, and the one rule on where they may go: to the hosts of the seeds as typed. */
export class Credentials {
  readonly #byHost = new Map<string, { fields: Fields; allowsPlainHttp: boolean }>();

  /** `headers` is by lower-case name. */
  constructor(headers: Fields, seeds: Iterable<Pick<Seed, "url" | "credentials">>) {
    const inOctets = Object.entries(headers).map(([name, value]) => [name, Buffer.from(value).toString("latin1")]);
    const common: Fields = Object.fromEntries(inOctets);
    for (const { url, credentials } of seeds) {
      const known = this.#byHost.get(hostOf(url));
      const fields = known?.fields ?? common;
      this.#byHost.set(hostOf(url), {
        fields: credentials === null ? fields : { authorization: basicAuthorization(credentials), ...fields },
        allowsPlainHttp: known?.allowsPlainHttp || url.startsWith("http:"),
      });
    }
  }

  covers(url: string): boolean {
    return this.#byHost.has(hostOf(url));
  }

  /** What was given for https is not sent over http. */
  headersFor(url: string): Fields {
    const entry = this.#byHost.get(hostOf(url));
    return entry && (entry.allowsPlainHttp || url.startsWith("https:")) ? entry.fields : NONE;
  }
}
