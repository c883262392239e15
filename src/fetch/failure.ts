import { codeOf, messageOf } from "../util/errors.ts";

export type ConnectError = "refused" | "unreachable" | "dns-not-found" | "dns-timeout" | "certificate" | "proxy";

export interface Failure {
  ok: false;
  reason: "timeout" | "network" | "too-large" | "private-address" | "action" | "excluded" | "hook" | "crashed";
  cause: string;
  /** Whether to send the request again. "free" means to resend it without counting that toward the retry limit. */
  retry: "no" | "yes" | "free";
  connectError?: ConnectError | undefined;
  /** The HTTP status, if the failure is an error response to the request for robots.txt. */
  code?: number;
  /** The server has said that it did not act on the request. */
  isUnprocessed?: true;
  /** The server responded normally, but the page failed while it was being rendered in the browser. */
  isScriptFault?: true;
}

/** Carries a failure through code that can only throw or emit errors. */
export class FailureError extends Error {
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(failure.cause);
    this.failure = failure;
  }
}

export function proxyFailure(cause: string): Failure {
  return { ...networkFailure(cause), connectError: "proxy" };
}

export function networkFailure(cause: string, retry: Failure["retry"] = "yes"): Failure {
  return { ok: false, reason: "network", cause, retry };
}

export const CANCELLED = networkFailure("the request was cancelled", "no");

/** Whether the crawl itself refused to send the request. Such a URL counts as skipped, not failed. */
export function isRefusal({ reason }: Failure): boolean {
  return reason === "private-address" || reason === "action" || reason === "excluded";
}

const CONNECT_ERRORS: Record<string, ConnectError> = {
  ECONNREFUSED: "refused",
  EHOSTUNREACH: "unreachable",
  ENETUNREACH: "unreachable",
  ENOTFOUND: "dns-not-found",
  EAI_AGAIN: "dns-timeout",
};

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
  UNABLE_TO_VERIFY_LEAF_SIGNATURE:
    "has an unknown issuer, or the server left out an intermediate certificate that could not be downloaded",
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: "has an unknown issuer",
  ERR_TLS_CERT_ALTNAME_INVALID: "is for another host name",
};

export function certificateFailure(code: string): Failure {
  const cause = `the TLS certificate ${CERTIFICATE_CAUSES[code] ?? `is invalid (${code})`}; use --insecure to accept it`;
  return { ...networkFailure(cause, "no"), connectError: "certificate" };
}

/** Whether it is certain that the server did not act on the request. */
export function wasNeverReceived({ connectError, isUnprocessed }: Failure): boolean {
  return connectError !== undefined || isUnprocessed === true;
}

export function isDnsFailure({ connectError }: Failure): boolean {
  return connectError === "dns-not-found" || connectError === "dns-timeout";
}

export function failureOf(error: unknown): Failure {
  // If a host has several addresses, Node reports one error for each address. The first error is used.
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error;
  if (first instanceof FailureError) return first.failure;
  const code = codeOf(first);
  const tlsReason = code.startsWith("ERR_SSL_")
    ? `TLS failed: ${code.slice(8).replaceAll("_", " ").toLowerCase()}`
    : null;
  const cause = NETWORK_CAUSES[code] ?? tlsReason ?? messageOf(first);
  return { ...networkFailure(cause, code === "ENOTFOUND" ? "no" : "yes"), connectError: CONNECT_ERRORS[code] };
}
