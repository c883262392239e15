// Lists the steps that run around every request, in order. To add a step, add a `Middleware` to the list.
import type { Settings } from "../../options/resolve.ts";
import type { Network } from "../network.ts";
import { actionGuard } from "./action-guard.ts";
import { cookieMiddleware } from "./cookies.ts";
import { credentialsMiddleware } from "./credentials.ts";
import { HookMiddleware } from "./hooks.ts";
import type { Middleware } from "./middleware.ts";

export function middlewareChain(network: Network, settings: Pick<Settings, "maxSize" | "retries">): Middleware[] {
  const { credentials, cookies, session, hooks, avoidsActions } = network;
  const hasHooks = hooks.onRequest.length + hooks.onResponse.length > 0;
  return [
    ...(avoidsActions ? [actionGuard] : []),
    credentialsMiddleware(credentials),
    cookieMiddleware(cookies, credentials, session),
    // The user's hooks come last, so that they see the final headers and can overrule them.
    ...(hasHooks ? [new HookMiddleware(hooks, settings)] : []),
  ];
}
