import type { Failure } from "../../fetch/failure.ts";
import type { Request } from "../../fetch/http/exchange.ts";
import type { CrawlResponse, Purpose, Tries } from "../request.ts";
import type { ReachedBy } from "../rules/choice-cookies.ts";

/** A request that is about to be sent. A middleware may change its headers, and which bodies its `plan` accepts. */
export interface OutgoingRequest extends Request {
  headers: Record<string, string>;
  readonly purpose: Purpose;
  readonly reachedBy: ReachedBy;
  /** It must carry neither the user's secrets nor cookies. */
  readonly isAnonymous: boolean;
  readonly tries: Tries;
}

/** A step around every request. Only a step that returns a promise makes the request wait. */
export interface Middleware {
  /** A failure stops the request from being sent, and becomes its result. */
  onRequest?(request: OutgoingRequest): Failure | undefined | Promise<Failure | undefined>;
  /** It may change the response. It also runs when the request has failed on the network. */
  onResponse?(request: OutgoingRequest, response: CrawlResponse): undefined | Promise<void>;
  /** Called when the crawl ends. */
  close?(): void;
}
