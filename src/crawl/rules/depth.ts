// How a route to a URL changes its depth and role, and which routes lead on from it.
import type { OutgoingLinks } from "../../store/rows/result.ts";
import type { Route } from "../../store/rows/url-row.ts";

export function* routesFrom(
  { id, role, depth, hops }: Route & { id: number },
  { redirectId, clickCost, clickIds }: OutgoingLinks,
): Generator<[number, Route]> {
  if (redirectId !== null) yield [redirectId, { role, depth, parentId: id, hops: hops + 1 }];
  const route: Route = { role: "page", depth: (depth ?? 0) + clickCost, parentId: id, hops: 0 };
  for (const next of clickIds) yield [next, route];
}

/** The row with a lower depth or a new role from `route`; null if the route brings neither. */
export function improved<Row extends Route>(row: Row, route: Route): Row | null {
  const isShorter = (route.depth ?? Infinity) < (row.depth ?? Infinity);
  const isNewSeed = route.role === "seed" && (row.role !== "seed" || (route.hops === 0 && row.hops > 0));
  const role = isNewSeed || row.role === "page" ? route.role : row.role;
  if (isShorter || isNewSeed) return { ...row, role, depth: route.depth, parentId: route.parentId, hops: route.hops };
  return role === row.role ? null : { ...row, role };
}

/** As `improved`, where a URL may be both linked and loaded. It is a page if it would be fetched as one, and else an asset. */
export function improvedWithAssets<Row extends Route & { state: string }>(
  row: Row,
  route: Route,
  isFetchedAsPage: () => boolean,
): Row | null {
  if ((row.role === "asset") === (route.role === "asset")) return improved(row, route);
  const takesRoute = route.role === "asset" ? row.depth === null || row.state === "skipped" : isFetchedAsPage();
  return takesRoute
    ? { ...row, role: route.role, depth: route.depth, parentId: route.parentId, hops: route.hops }
    : null;
}
