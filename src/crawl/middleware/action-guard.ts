import { actionInScriptRequest, actionInUrl } from "../rules/actions.ts";
import type { Middleware, OutgoingRequest } from "./middleware.ts";

export const actionGuard: Middleware = {
  onRequest(request) {
    const evidence = evidenceAgainst(request);
    if (evidence === null) return undefined;
    return { ok: false, reason: "action", cause: `it may change something: ${evidence}`, retry: "no" };
  },
};

function evidenceAgainst({ url, method, purpose }: OutgoingRequest): string | null {
  // Pages and their repeat requests ("canary") were checked when they were queued. The user asked for the sign-in.
  if (purpose === "page" || purpose === "canary" || purpose === "sign-in") return null;
  if (/^(PUT|PATCH|DELETE)$/.test(method)) return `its method is ${method}`;
  return purpose === "subresource" ? actionInScriptRequest(url, method) : actionInUrl(url);
}
