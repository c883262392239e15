import fs from "node:fs";
import type { ResourceKind } from "../../url/link.ts";
import type { Database } from "../sqlite/driver.ts";
import { derivedPath, openDerived } from "./derived.ts";

/** A URL that the crawl did not fetch, and what is to be read of it. */
export interface LinkRequest {
  url: string;
  /** A page or style sheet that names it. */
  referrer: string | null;
  /** Read the files that it names. */
  isStyle: boolean;
  /** It should be no page, so read one if it comes. */
  isFile: boolean;
  /** Look for these in it. */
  fragments: readonly string[];
}

/** The result of requesting such a URL, after any redirects. */
export interface LinkStatus {
  health: "fine" | "broken" | "loop" | "unchecked";
  cause: string;
  /** Where its redirects end, if it has any. */
  finalUrl?: string;
  /** Of an HTML page that was read; "" if it has none. */
  title?: string;
  /** Of a style sheet that was read. */
  references?: Array<[url: string, kind: ResourceKind]>;
  /** Of a page that was read: the fragments that were looked for, and those that it lacks. */
  anchors?: { sought: readonly string[]; missing: readonly string[] };
}

/** Whether a result has all that a request wants read. */
export function answers({ health, anchors, references }: LinkStatus, { isStyle, fragments }: LinkRequest): boolean {
  const hasAnchors = fragments.every((fragment) => anchors?.sought.includes(fragment));
  return health !== "fine" || (hasAnchors && (!isStyle || references !== undefined));
}

export interface LinkStatuses {
  get(url: string): LinkStatus | undefined;
}

const SCHEMA = "CREATE TABLE statuses (url TEXT PRIMARY KEY, status TEXT NOT NULL, at INTEGER NOT NULL)";
const LIFETIME_MS = 24 * 60 * 60 * 1000;

/** Stores each result as it comes, so that an interrupted check loses none. */
export class LinkStatusStore implements LinkStatuses {
  readonly #db: Database;

  /** Null if no check has stored any. */
  static openIfThere(folder: string | null): LinkStatusStore | null {
    return folder !== null && fs.existsSync(derivedPath(folder, "answers")) ? new LinkStatusStore(folder) : null;
  }

  constructor(folder: string) {
    this.#db = openDerived(folder, "answers", 3, SCHEMA);
  }

  get(url: string, since = 0): LinkStatus | undefined {
    const sql = "SELECT status FROM statuses WHERE url = ? AND at >= ?";
    const json = this.#db.prepare<[string, number], string>(sql).pluck().get(url, since);
    return json === undefined ? undefined : JSON.parse(json);
  }

  /** A recent result that is conclusive, and has all that the request asks for. */
  settled(request: LinkRequest): LinkStatus | undefined {
    const status = this.get(request.url, Date.now() - LIFETIME_MS);
    return status !== undefined && status.health !== "unchecked" && answers(status, request) ? status : undefined;
  }

  set(url: string, status: LinkStatus): void {
    this.#db.prepare("INSERT OR REPLACE INTO statuses VALUES (?, ?, ?)").run(url, JSON.stringify(status), Date.now());
  }

  close(): void {
    this.#db.close();
  }
}
