import type { Failure } from "../../fetch/failure.ts";
import type { Hold } from "../../store/notes.ts";
import { type Fate, skipped } from "../../store/url-row.ts";
import { originOf } from "../../url/resolve.ts";
import type { Traps } from "../record/traps.ts";
import type { Claim } from "./host.ts";
import { type RobotsGate, robotsRefusal } from "./robots-gate.ts";

/** What is to become of a URL whose turn has come. */
export type Ruling =
  | { action: "fetch" }
  /** Alone, since it was in flight at earlier crashes. */
  | { action: "isolate" }
  | { action: "settle"; fate: Fate }
  | { action: "load-robots"; origin: string }
  | { action: "hold"; kind: Hold["kind"]; cause: string };

export const CRASHES_BEFORE_ISOLATION = 2;
const CRASHES_BEFORE_GIVING_UP = 5;

const FETCH: Ruling = { action: "fetch" };

export interface AdmissionParts {
  /** Null with `--ignore-robots`. */
  robots: RobotsGate | null;
  traps: Traps | null;
  userAgent: string;
  /** Gives a fate if a seed's guessed scheme was wrong and another has been queued. */
  fallBack(claim: Claim, failure: Failure): Fate | null;
}

/** The rules that can only be applied just before a fetch; those that need nothing but the URL are in url/scope.ts. */
export function rule(claim: Claim, parts: AdmissionParts): Ruling {
  const { row } = claim;
  if (row.crashes >= CRASHES_BEFORE_GIVING_UP) {
    const cause = `the process died ${row.crashes} times while this URL was being fetched`;
    return { action: "settle", fate: { state: "failed", reason: "crashed", rule: cause } };
  }
  const trapFate = parts.traps?.verdict(row);
  if (trapFate) return { action: "settle", fate: trapFate };
  return ruleByRobots(claim, parts) ?? (row.crashes >= CRASHES_BEFORE_ISOLATION ? { action: "isolate" } : FETCH);
}

function ruleByRobots(claim: Claim, { robots, userAgent, fallBack }: AdmissionParts): Ruling | null {
  if (robots === null) return null;
  const { row, host } = claim;
  const origin = originOf(row.url);
  const answer = robots.known(host, origin);
  if (answer === null) return { action: "load-robots", origin };
  if (answer.ok) {
    const refusal = robotsRefusal(answer.robots, row.url, userAgent);
    return refusal === null ? null : { action: "settle", fate: skipped("robots", refusal) };
  }
  if (answer.reason === "private-address") {
    return { action: "settle", fate: skipped(answer.reason, answer.cause) };
  }
  const fate = fallBack(claim, answer);
  if (fate !== null) return { action: "settle", fate };
  return { action: "hold", kind: "robots", cause: `${origin}/robots.txt could not be read: ${answer.cause}` };
}
