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
  // Pages were already checked when they were queued, and a "canary" request only refetches a page. A sign-in is
  // allowed because the user asked for it.
  if (purpose === "page" || purpose === "canary" || purpose === "sign-in") return null;
  if (/^(PUT|PATCH|DELETE)$/.test(method)) return `its method is ${method}`;
  return purpose === "subresource" ? actionInScriptRequest(url, method) : actionInUrl(url);
}
