import type { Failure } from "../../fetch/failure.ts";
import type { Request } from "../../fetch/http/exchange.ts";
import type { CrawlResponse, Purpose, Tries } from "../request.ts";
import type { ReachedBy } from "../rules/choice-cookies.ts";

/** A request that is about to be sent. A middleware may change its `headers` and its body download rules (`plan`). */
export interface OutgoingRequest extends Request {
  headers: Record<string, string>;
  readonly purpose: Purpose;
  readonly reachedBy: ReachedBy;
  /** If true, the request must be sent without the user's credentials and without cookies. */
  readonly isAnonymous: boolean;
  readonly tries: Tries;
}

/** A step that runs before and after every request. If a method returns a promise, the request waits for it. */
export interface Middleware {
  /** Runs before the request is sent. If it returns a failure, the request is not sent and fails with that result. */
  onRequest?(request: OutgoingRequest): Failure | undefined | Promise<Failure | undefined>;
  /** Runs after a response or a network failure, and may change `response`. */
  onResponse?(request: OutgoingRequest, response: CrawlResponse): undefined | Promise<void>;
  close?(): void;
}
