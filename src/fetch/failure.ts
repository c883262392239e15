import { codeOf, messageOf } from "../util/errors.ts";

export interface Failure {
  ok: false;
  reason: "timeout" | "network" | "too-large" | "private-address" | "crashed";
  /** What happened, in words for the user. */
  cause: string;
  /** "free": the request never got a hearing, so asking again uses up no retry. */
  retry: "no" | "yes" | "free";
  /** The peer answered, but with a certificate that cannot be trusted. */
  isCertificateError?: true;
  /** The host answered well; the page's own scripts were at fault. */
  isPagesOwn?: true;
}

/** Carries a failure through code that can only throw or emit errors. */
export class FailureError extends Error {
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(failure.cause);
    this.failure = failure;
  }
}

export function networkFailure(cause: string, retry: Failure["retry"] = "yes"): Failure {
  return { ok: false, reason: "network", cause, retry };
}

const NETWORK_CAUSES: Record<string, string> = {
  ECONNREFUSED: "connection refused",
  ECONNRESET: "connection reset",
  EPIPE: "connection closed by the server",
  ETIMEDOUT: "connection timed out",
  EHOSTUNREACH: "host unreachable",
  ENETUNREACH: "network unreachable",
  ENOTFOUND: "host name not found",
  EAI_AGAIN: "host name could not be looked up (no answer from DNS)",
  EMFILE: "too many open files; lower --max-connections",
  ERR_SSL_WRONG_VERSION_NUMBER: "the server does not speak TLS on this port; try http://",
  ERR_SSL_PACKET_LENGTH_TOO_LONG: "the server does not speak TLS on this port; try http://",
};

const CERTIFICATE_CAUSES: Record<string, string> = {
  CERT_HAS_EXPIRED: "has expired",
  CERT_NOT_YET_VALID: "is not valid yet",
  DEPTH_ZERO_SELF_SIGNED_CERT: "is self-signed",
  SELF_SIGNED_CERT_IN_CHAIN: "comes from a self-signed authority",
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: "has an unknown issuer, or the server left out an intermediate certificate",
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: "has an unknown issuer",
  ERR_TLS_CERT_ALTNAME_INVALID: "is for another host name",
};

export function failureOf(error: unknown): Failure {
  // A name with several addresses fails once for each.
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  if (first instanceof FailureError) return first.failure;
  const code = codeOf(first);
  const fault = CERTIFICATE_CAUSES[code] ?? (/CERT|^INVALID_(CA|PURPOSE)$/.test(code) ? `is invalid (${code})` : null);
  if (fault !== null) {
    const cause = `the TLS certificate ${fault}; use --insecure to accept it`;
    return { ...networkFailure(cause, "no"), isCertificateError: true };
  }
  const tlsReason = code.startsWith("ERR_SSL_")
    ? `TLS failed: ${code.slice(8).replaceAll("_", " ").toLowerCase()}`
    : null;
  return networkFailure(NETWORK_CAUSES[code] ?? tlsReason ?? messageOf(first), code === "ENOTFOUND" ? "no" : "yes");
}
