import { type Outcome, PENDING } from "../../store/rows/url-row.ts";
import { messageOf } from "../../util/errors.ts";
import type { HookLists } from "../hooks.ts";

/** A pending outcome with the sum of the hooks' priorities; or a failure, if one of them gives no number. */
export function withPriority(url: string, depth: number, hooks: HookLists["priority"]): Outcome {
  let priority = 0;
  try {
    for (const hook of hooks) {
      const given: unknown = hook({ url, depth }) ?? 0;
      if (given instanceof Promise) given.catch(() => {});
      if (typeof given !== "number" || Number.isNaN(given))
        throw new Error("it must return a number, and cannot be async");
      // The stores hold finite numbers only.
      priority += Math.max(Number.MIN_SAFE_INTEGER, Math.min(given, Number.MAX_SAFE_INTEGER));
    }
  } catch (error) {
    return { state: "failed", reason: "hook", rule: `the priority hook failed: ${messageOf(error)}` };
  }
  return { ...PENDING, priority };
}
