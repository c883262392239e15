// This file implements HTTP Digest authentication (RFC 7616).
import { hash, randomBytes } from "node:crypto";

/** Maps the RFC's algorithm names to Node's, strongest first. */
const HASHES = new Map([
  ["sha-512-256", "sha512-256"],
  ["sha-256", "sha256"],
  ["md5", "md5"],
]);

const TOKEN = "[\\w!#$%&'*+.^`|~-]+";
/** Matches a parameter with its value, or a scheme name (RFC 9110 §11.6.1). */
const CHALLENGE_PART = new RegExp(`(${TOKEN})(?:\\s*=\\s*(?:"((?:[^"\\\\]|\\\\.)*)"|([^\\s,]*)))?`, "g");

/** A server's challenge. It is reused for every request until the server sends a new one. */
export class DigestChallenge {
  readonly #parameters: ReadonlyMap<string, string>;
  readonly #hashName: string;
  #count = 0;

  /** Returns the strongest supported Digest challenge in the `WWW-Authenticate` headers, or null. */
  static strongest(headers: readonly string[]): DigestChallenge | null {
    const offers = headers.flatMap(digestParametersIn).filter((offer) => offer.has("nonce"));
    for (const [algorithm, hashName] of HASHES) {
      const offer = offers.find(
        (each) => (each.get("algorithm") ?? "md5").toLowerCase().replace("-sess", "") === algorithm,
      );
      if (offer !== undefined) return new DigestChallenge(offer, hashName);
    }
    return null;
  }

  private constructor(parameters: ReadonlyMap<string, string>, hashName: string) {
    this.#parameters = parameters;
    this.#hashName = hashName;
  }

  get realm(): string {
    return this.#parameters.get("realm") ?? "";
  }

  get nonce(): string {
    return this.#parameters.get("nonce") ?? "";
  }

  /** Whether the `Authorization` header names this challenge's realm. */
  isRealmOf(authorization: string): boolean {
    return digestParametersIn(authorization)[0]?.get("realm") === this.realm;
  }

  /** Whether the server says that the password was right and only the nonce had expired. */
  get isStale(): boolean {
    return this.#isTrue("stale");
  }

  /** Returns the `Authorization` header for one request. `credentials` is "user:password". */
  answer(
    credentials: string,
    request: { method: string; target: string; body?: Buffer | null | undefined },
    cnonce = randomBytes(16).toString("hex"),
  ): string {
    const [user = "", password = ""] = Buffer.from(credentials).toString("latin1").split(/:(.*)/s);
    const { method, target, body } = request;
    const { nonce } = this;
    const [algorithm, opaque] = ["algorithm", "opaque"].map((name) => this.#parameters.get(name));
    const offered =
      this.#parameters
        .get("qop")
        ?.toLowerCase()
        .split(/[\s,]+/) ?? [];
    const qop = ["auth", "auth-int"].find((name) => offered.includes(name));
    const nc = (++this.#count).toString(16).padStart(8, "0");
    const secret = this.#hash(user, this.realm, password);
    const key = /-sess$/i.test(algorithm ?? "") ? this.#hash(secret, nonce, cnonce) : secret;
    const subject = this.#hash(
      method,
      target,
      ...(qop === "auth-int" ? [this.#hash(body?.toString("latin1") ?? "")] : []),
    );
    const response = this.#hash(key, nonce, ...(qop ? [nc, cnonce, qop] : []), subject);
    const isUserHashed = this.#isTrue("userhash");
    const fields = [
      `username=${quoted(isUserHashed ? this.#hash(user, this.realm) : user)}`,
      `realm=${quoted(this.realm)}, uri=${quoted(target)}, nonce=${quoted(nonce)}, response="${response}"`,
      algorithm && `algorithm=${algorithm}`,
      qop && `qop=${qop}, nc=${nc}, cnonce="${cnonce}"`,
      opaque !== undefined && `opaque=${quoted(opaque)}`,
      isUserHashed && "userhash=true",
    ];
    return `Digest ${fields.filter(Boolean).join(", ")}`;
  }

  #isTrue(name: string): boolean {
    return this.#parameters.get(name)?.toLowerCase() === "true";
  }

  #hash(...parts: string[]): string {
    return hash(this.#hashName, Buffer.from(parts.join(":"), "latin1"));
  }
}

function digestParametersIn(header: string): Array<Map<string, string>> {
  const challenges: Array<Map<string, string>> = [];
  let current = new Map<string, string>();
  for (const [, name = "", quotedValue, bareValue] of header.matchAll(CHALLENGE_PART)) {
    const value = quotedValue?.replace(/\\(.)/g, "$1") ?? bareValue;
    if (value !== undefined) {
      current.set(name.toLowerCase(), value);
      continue;
    }
    current = new Map();
    if (name.toLowerCase() === "digest") challenges.push(current);
  }
  return challenges;
}

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&").replace(/[\0-\x1f\x7f]/g, "")}"`;
}
