// Applies changes such as a new link or a shorter path to the stored URLs of a shared crawl.
import { isDeepStrictEqual } from "node:util";
import { formerKey } from "../../../crawl/discovery/redirect-chains.ts";
import {
  improved,
  needsRefetch,
  routesFrom,
  type Transition,
  Transitions,
} from "../../../crawl/discovery/transitions.ts";
import { MAX_HOPS } from "../../../crawl/request.ts";
import { actionOutcome } from "../../../crawl/rules/actions.ts";
import type { LinkRules } from "../../../crawl/rules/link-rules.ts";
import type { PortableUrl } from "../../../store/copier.ts";
import type { OutgoingLinks } from "../../../store/rows/result.ts";
import type { Route } from "../../../store/rows/url-row.ts";
import { hostOf } from "../../../url/resolve.ts";
import { digestOf, IS_UNREAD } from "../stored-rows.ts";
import { type FoundUrl, newRow } from "./found-url.ts";
import { judgeRedirects, type Redirect } from "./stored-redirects.ts";
import type { UrlChange, UrlWriter } from "./url-writer.ts";

const OUTGOING_LINKS = `
  SELECT id, "redirectId", coalesce("clickCost", 0) AS "clickCost",
    targets[1 : CASE WHEN "clickCost" IS NULL THEN 0 ELSE clicks END] AS "clickIds",
    ${IS_UNREAD} AS "isUnread"
  FROM sitewalk.results WHERE crawl = $1 AND id = ANY($2)`;

/** This SQL finds the hosts of new URLs. One statement reads `inbox` and `urls`, so a URL being moved is not missed. */
const HOSTS_OF_NEW_URLS = `
  SELECT id, host FROM sitewalk.urls WHERE crawl = $1 AND id = ANY($2)
  UNION ALL
  SELECT (change->>'id')::int, site FROM sitewalk.inbox WHERE crawl = $1 AND (change->>'id')::int = ANY($2)`;

export class UrlChanges {
  readonly #writer: UrlWriter;
  readonly #rules: LinkRules;
  readonly #transitions: Transitions;
  /** The keys are the ids of fetched URLs whose depth or role has changed. A value is true if the role changed. */
  readonly #rerouted = new Map<number, boolean>();
  readonly #redirects: Redirect[] = [];

  constructor(writer: UrlWriter, rules: LinkRules) {
    this.#writer = writer;
    this.#rules = rules;
    this.#transitions = new Transitions(rules, (id) => writer.find(id)?.url ?? "");
  }

  /** Records that a page's depth or role has changed, so that `apply` also updates the URLs that the page links to. */
  passOnRouteOf(id: number, hasNewRole: boolean): void {
    this.#rerouted.set(id, hasNewRole || (this.#rerouted.get(id) ?? false));
  }

  /** Applies the changes and any that follow. For example, a page's new depth is passed on to the URLs it links to. */
  async apply(first: readonly UrlChange[]): Promise<void> {
    const writer = this.#writer;
    let changes = first;
    do {
      const own = changes.filter(({ host }) => writer.mayWrite(host));
      await writer.load(own.flatMap(idsReadBy));
      await writer.load(own.flatMap(({ id }) => parentNeededBy(writer.find(id))));
      for (const change of changes) {
        const row = writer.mayWrite(change.host) ? writer.find(change.id) : null;
        if (row === undefined && change.kind === "link") writer.put(newRow(change.id, change.found));
        else if (!row) writer.sendToInbox(change);
        else if (change.kind === "rename" || change.kind === "give-up-key") await this.#changeKey(row, change);
        else this.#applyOne(row, change);
      }
      const routes = await this.#routesOnward();
      changes = [...routes, ...(await judgeRedirects(writer, this.#redirects.splice(0), this.#rules.hasCredentials))];
    } while (changes.length > 0);
  }

  #applyOne(row: PortableUrl, change: UrlChange): void {
    const writer = this.#writer;
    const { id, state } = row;
    if (change.kind === "link") {
      this.#follow(row, change.found);
    } else if (change.kind === "route") {
      this.#store(this.#transitions.improve(row, change.route));
    } else if (change.kind === "action") {
      const outcome = actionOutcome(change.link, change.pageId, row);
      if (outcome !== null) writer.change(id, outcome);
    } else if (change.kind === "redirect") {
      if (state !== "pending" || writer.get(change.fromId).hops >= MAX_HOPS)
        this.#redirects.push({ fromId: change.fromId, targetId: id });
    } else if (change.kind === "revisit" && state !== "pending" && row.revisits < change.revisits) {
      writer.change(id, { revisits: change.revisits });
      writer.requeue(id);
    } else if (change.kind === "fail" && state !== "pending") {
      writer.change(id, { ...change.outcome, isCounted: false });
    } else if (change.kind === "judge" && (state === "pending" || state === "skipped")) {
      this.#judge(id);
    }
  }

  #follow(row: PortableUrl, found: FoundUrl): void {
    if (found.depth === null) return;
    // If no followed link led to this URL before, use the queue penalty (`deferral`) that the worker computed for it.
    const before = row.depth === null ? { ...row, deferral: found.deferral } : row;
    this.#store(this.#transitions.follow(before, found.url, found));
  }

  #store({ row, passesOn }: Transition<PortableUrl>): void {
    if (!isDeepStrictEqual(row, this.#writer.get(row.id))) this.#writer.put(row);
    if (passesOn !== null) this.passOnRouteOf(row.id, passesOn === "route and role");
  }

  #judge(id: number): void {
    this.#store({ row: this.#transitions.judge(this.#writer.get(id)), passesOn: null });
  }

  async #changeKey(row: PortableUrl, change: UrlChange & { key: string }): Promise<void> {
    const writer = this.#writer;
    const where = [writer.crawl, digestOf(row.key), row.id];
    if (change.kind === "give-up-key" && row.key === change.key) {
      writer.change(row.id, { key: formerKey(row) });
      const sql = "UPDATE sitewalk.seen SET id = $4 WHERE crawl = $1 AND digest = $2 AND id = $3";
      await writer.query(sql, ...where, change.successorId);
    } else if (change.kind === "rename" && row.key !== change.key) {
      writer.change(row.id, { key: change.key, url: change.url, host: hostOf(change.url) });
      writer.requeue(row.id);
      this.#judge(row.id);
      await writer.query("DELETE FROM sitewalk.seen WHERE crawl = $1 AND digest = $2 AND id = $3", ...where);
    }
  }

  async #routesOnward(): Promise<UrlChange[]> {
    const writer = this.#writer;
    if (this.#rerouted.size === 0) return [];
    type Row = OutgoingLinks & { id: number; isUnread: boolean };
    const pages = await writer.query<Row>(OUTGOING_LINKS, writer.crawl, [...this.#rerouted.keys()]);
    for (const { id, isUnread } of pages) {
      const passesOn = this.#rerouted.get(id) ? "route and role" : "route";
      if (needsRefetch({ row: writer.get(id), passesOn }, () => isUnread)) writer.requeue(id);
    }
    this.#rerouted.clear();
    const routes = pages.flatMap((page) => [...routesFrom(writer.get(page.id), page)]);
    const ids = [...new Set(routes.map(([id]) => id))];
    await writer.load(ids);
    const hosts = await this.#hostsOfNewUrls(ids.filter((id) => writer.find(id) === undefined));
    // `writer.load` takes no lock, so a depth may be out of date. That is safe, since a depth can only decrease.
    return routes.flatMap(([id, route]): UrlChange[] => {
      const row = writer.find(id);
      const host = row?.host ?? hosts.get(id);
      return host === undefined || (row && improved(row, route) === null) ? [] : [{ kind: "route", id, host, route }];
    });
  }

  async #hostsOfNewUrls(ids: readonly number[]): Promise<Map<number, string>> {
    const writer = this.#writer;
    if (ids.length === 0) return new Map();
    await writer.flush();
    const rows = await writer.query<{ id: number; host: string }>(HOSTS_OF_NEW_URLS, writer.crawl, ids);
    return new Map(rows.map(({ id, host }) => [id, host]));
  }
}

function idsReadBy(change: UrlChange): number[] {
  if (change.kind === "redirect") return [change.id, change.fromId];
  const route = change.kind === "link" ? change.found : change.kind === "route" ? change.route : undefined;
  return [change.id, ...parentNeededBy(route)];
}

/** Returns the id of the parent URL to load, in an array. It is empty for an ordinary page, which needs no parent. */
function parentNeededBy(route: Route | undefined): number[] {
  return route === undefined || route.role === "page" || route.parentId === null ? [] : [route.parentId];
}
