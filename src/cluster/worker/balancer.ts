// Decides how many hosts a worker crawls at once: enough to keep its connections busy, but no more than its fair share.
import type { Overview } from "../store/overview.ts";
import type { Lease } from "./lease.ts";

export interface Load {
  maxConnections: number;
  freeConnections: number;
  lanes: number;
  /** How many more pages this worker could fetch under the page limit, or `Infinity` if there is no limit. */
  limitLeft: number;
  wantsOnlySeeds: boolean;
}

/** A host is often idle between two requests, so a worker takes this many hosts for each connection. */
const LEASES_PER_CONNECTION = 2;
const MAX_LEASES = 2000;
/** A worker releases a host after this long if the host is idle, the worker has too many hosts, or other hosts wait. */
const MAX_LEASE_MS = { idle: 1000, overShare: 2000, whileOthersWait: 30_000 };

/** Marks the hosts that the worker should release, and returns how many more hosts it should take. */
export function balance(leases: readonly Lease[], overview: Overview, load: Load, now: number): number {
  const { maxConnections, freeConnections, lanes, limitLeft, wantsOnlySeeds } = load;
  const share = Math.ceil((overview.hostsWithWork * lanes * maxConnections) / overview.connections);
  const active = leases.filter(({ isClosing, idleSince }) => !isClosing && idleSince === null);
  // A worker may exceed its share of hosts by 20%, since hosts finish all the time and moving one has a cost.
  let surplus = active.length - Math.floor(1.2 * share);
  for (const lease of leases.toReversed()) {
    const { begunAt, idleSince, isClosing, hasProgressed } = lease;
    if (begunAt === null || isClosing) continue;
    const mayMove = hasProgressed && idleSince === null;
    lease.isClosing =
      (wantsOnlySeeds && hasProgressed && lease.urls.size === 0) ||
      (idleSince !== null && now - idleSince > MAX_LEASE_MS.idle) ||
      (mayMove && overview.hasWaitingHost && now - begunAt > MAX_LEASE_MS.whileOthersWait) ||
      (mayMove && now - begunAt > MAX_LEASE_MS.overShare && surplus-- > 0);
  }
  const startingCount = active.filter(({ hasProgressed }) => !hasProgressed).length;
  const needed = Math.max(LEASES_PER_CONNECTION * maxConnections - active.length, freeConnections - startingCount);
  const room = Math.min(share - active.length, limitLeft - active.length, MAX_LEASES - leases.length);
  return overview.hasWaitingHost ? Math.max(0, Math.min(needed, room)) : 0;
}
