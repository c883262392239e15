import { hostnameOf, originOf, parseUrl, portOf, unescapeUrl } from "../../url/resolve.ts";
import { redactCredentials } from "../../url/seed.ts";
import { usageError } from "../../util/errors.ts";
import { type Failure, proxyFailure } from "../failure.ts";

/** How long an unreachable proxy is avoided. */
const COOLDOWN_MS = 30_000;

const SOCKS_PORT = 1080;

export class ProxyServer {
  /** The proxy's URL without credentials, which is safe to print. */
  readonly name: string;
  /** The proxy's protocol. With "socks5" the crawler resolves host names. With all others, the proxy does. */
  readonly kind: "http" | "https" | "socks5" | "socks5h";
  readonly hostname: string;
  readonly port: number;
  readonly username: string;
  readonly password: string;
  /** The complete `Proxy-Authorization` line, or "" if the proxy has no credentials. */
  readonly authorizationLine: string;
  /** The proxy's URL with credentials. Different logins to one proxy get different ids, as their IPs may differ. */
  readonly id: string;
  cooldownUntil = 0;

  constructor(written: string) {
    const url = parseUrl(written.includes("://") ? written : `http://${written}`);
    if (url === null || !/^(https?|socks5h?):$/.test(url.protocol) || url.host === "") {
      throw usageError(
        `"${redactCredentials(written)}" is not an HTTP proxy or a SOCKS5 proxy. Write it as http://[user:password@]host:port, or with socks5:// or socks5h://.`,
      );
    }
    this.kind = url.protocol.slice(0, -1) as ProxyServer["kind"];
    this.name = `${url.protocol}//${url.host}`;
    this.id = url.href;
    this.hostname = url.hostname.replace(/[[\]]/g, "");
    this.port = this.isSocks ? Number(url.port || SOCKS_PORT) : portOf(`${url.origin}/`);
    this.username = unescapeUrl(url.username);
    this.password = unescapeUrl(url.password);
    const credentials = `${this.username}:${this.password}`;
    this.authorizationLine = credentials === ":" ? "" : `Proxy-Authorization: ${basicAuthorization(credentials)}\r\n`;
  }

  get isSocks(): boolean {
    return this.kind === "socks5" || this.kind === "socks5h";
  }

  get resolvesNames(): boolean {
    return this.kind !== "socks5";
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

/** Picks each request's proxy: the given proxies in rotation, or else the one from the environment variables. */
export class Proxies {
  readonly #rotation: ProxyServer[];
  readonly #environment: NodeJS.ProcessEnv;
  readonly #fromEnvironment = new Map<string, ProxyServer | null>();
  #choiceCount = 0;
  /** The origin of a server that runs in this process. Requests to that origin never use a proxy. */
  ownOrigin: string | undefined;

  constructor(given: readonly string[], environment: NodeJS.ProcessEnv) {
    this.#rotation = given.map((written) => new ProxyServer(written));
    this.#environment = environment;
  }

  choose(url: string): ProxyServer | null {
    if (originOf(url) === this.ownOrigin) return null;
    if (this.#rotation.length === 0) return this.#environmentProxy(url);
    const working = this.#working();
    const candidates = working.length > 0 ? working : this.#rotation;
    return candidates[this.#choiceCount++ % candidates.length] ?? null;
  }

  /** Whether any proxy that may be chosen for the URL resolves host names itself. */
  resolvesNameOf(url: string): boolean {
    const proxies = this.#rotation.length > 0 ? this.#rotation : [this.#environmentProxy(url)];
    return proxies.some((proxy) => proxy?.resolvesNames);
  }

  /** Marks an unreachable proxy to be avoided for a while, and returns whether another proxy is available. */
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

/** Whether `NO_PROXY` covers the URL. An entry is `*`, or a domain (with its subdomains) and an optional port. */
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
