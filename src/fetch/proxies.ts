import { hostnameOf, parseUrl, portOf, unescapeUrl } from "../url/resolve.ts";
import { redactCredentials } from "../url/seed.ts";
import { usageError } from "../util/errors.ts";
import { type Failure, proxyFailure } from "./failure.ts";

/** How long a proxy that could not be reached is left out of the rotation. */
const COOLDOWN_MS = 30_000;

export class ProxyServer {
  /** Without credentials, so safe to print. */
  readonly name: string;
  readonly hostname: string;
  readonly port: number;
  readonly isSecure: boolean;
  /** A whole header line, or "". */
  readonly authorizationLine: string;
  /** Tells apart accounts on one server, by which rotating proxies choose an exit. */
  readonly id: string;
  cooldownUntil = 0;

  constructor(written: string) {
    const url = parseUrl(written.includes("://") ? written : `http://${written}`);
    if (url === null || !/^https?:$/.test(url.protocol)) {
      throw usageError(
        `"${redactCredentials(written)}" is not an HTTP proxy. Write it as http://[user:password@]host:port.`,
      );
    }
    this.name = url.origin;
    this.id = url.href;
    this.hostname = hostnameOf(`${url.origin}/`);
    this.port = portOf(`${url.origin}/`);
    this.isSecure = url.protocol === "https:";
    const credentials = `${unescapeUrl(url.username)}:${unescapeUrl(url.password)}`;
    this.authorizationLine = credentials === ":" ? "" : `Proxy-Authorization: ${basicAuthorization(credentials)}\r\n`;
  }

  refusal(status: number): Failure {
    return status === 407
      ? proxyFailure(`the proxy ${this.name} wants other credentials (407); write it as http://user:password@host:port`)
      : proxyFailure(`the proxy ${this.name} answered ${status}`);
  }
}

export function basicAuthorization(credentials: string): string {
  return `Basic ${Buffer.from(credentials).toString("base64")}`;
}

/** Picks each request's proxy: the given ones in turn, or else the one that the environment names. */
export class Proxies {
  readonly #rotation: ProxyServer[];
  readonly #environment: NodeJS.ProcessEnv;
  readonly #fromEnvironment = new Map<string, ProxyServer | null>();
  #choiceCount = 0;

  constructor(given: readonly string[], environment: NodeJS.ProcessEnv) {
    this.#rotation = given.map((written) => new ProxyServer(written));
    this.#environment = environment;
  }

  choose(url: string): ProxyServer | null {
    if (this.#rotation.length === 0) return this.#environmentProxy(url);
    const working = this.#working();
    const candidates = working.length > 0 ? working : this.#rotation;
    return candidates[this.#choiceCount++ % candidates.length] ?? null;
  }

  /** Takes an unreachable proxy out for a while, and says whether another can be used. */
  coolDown(proxy: ProxyServer): boolean {
    proxy.cooldownUntil = performance.now() + COOLDOWN_MS;
    return this.#working().length > 0;
  }

  #working(): ProxyServer[] {
    return this.#rotation.filter((proxy) => proxy.cooldownUntil <= performance.now());
  }

  #environmentProxy(url: string): ProxyServer | null {
    const variable = url.startsWith("https:") ? "https_proxy" : "http_proxy";
    if (!this.#fromEnvironment.has(variable)) {
      const written = this.#variable(variable);
      this.#fromEnvironment.set(variable, written ? new ProxyServer(written) : null);
    }
    const proxy = this.#fromEnvironment.get(variable) ?? null;
    return proxy === null || isExempt(url, this.#variable("no_proxy")) ? null : proxy;
  }

  #variable(name: string): string {
    return this.#environment[name] || this.#environment[name.toUpperCase()] || "";
  }
}

/** `NO_PROXY` lists names, each covering its subdomains, with an optional port; `*` covers everything. */
function isExempt(url: string, noProxy: string): boolean {
  const hostname = hostnameOf(url);
  return noProxy
    .toLowerCase()
    .split(/[\s,]+/)
    .some((entry) => {
      const [, name = entry, port] = /^\[?([^:]*|[^\]]*(?=\]))\]?(?::(\d+))?$/.exec(entry) ?? [];
      if (port !== undefined && Number(port) !== portOf(url)) return false;
      const domain = name.replace(/^\*?\./, "");
      return entry === "*" || (domain !== "" && (hostname === domain || hostname.endsWith(`.${domain}`)));
    });
}
