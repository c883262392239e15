import type { Failure } from "../../fetch/failure.ts";
import type { Request } from "../../fetch/http/exchange.ts";
import type { CrawlResponse, Purpose, Tries } from "../request.ts";
import type { ReachedBy } from "../rules/choice-cookies.ts";

/** A request that is about to be sent. A middleware may change its headers, and which bodies its `plan` accepts. */
export interface OutgoingRequest extends Request {
  headers: Record<string, string>;
  readonly purpose: Purpose;
  readonly reachedBy: ReachedBy;
  /** An anonymous request must carry neither the user's secrets nor cookies. */
  readonly isAnonymous: boolean;
  readonly tries: Tries;
}

/** A step around every request. Only a step that returns a promise makes the request wait. */
export interface Middleware {
  /** Returning a failure stops the request from being sent, and the failure becomes its result. */
  onRequest?(request: OutgoingRequest): Failure | undefined | Promise<Failure | undefined>;
  /** This step may change the response. It also runs after a network failure. */
  onResponse?(request: OutgoingRequest, response: CrawlResponse): undefined | Promise<void>;
  close?(): void;
}
