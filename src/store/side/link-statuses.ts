import fs from "node:fs";
import type { ResourceKind } from "../../url/link.ts";
import type { Database } from "../sqlite/driver.ts";
import { derivedPath, openDerived } from "./derived.ts";

/** A request to check a URL that the crawl did not fetch. */
export interface LinkRequest {
  url: string;
  /** A page or style sheet that refers to the URL. */
  referrer: string | null;
  /** Whether the URL is a style sheet, whose references are to be extracted. */
  isStyle: boolean;
  /** Whether the URL is expected to be a file, such as an image. If an HTML page comes back instead, it is parsed. */
  isFile: boolean;
  fragments: readonly string[];
}

/** The result of a `LinkRequest`, after any redirects. */
export interface LinkStatus {
  health: "fine" | "broken" | "loop" | "unchecked";
  cause: string;
  /** The HTTP status of a response that was an error. */
  code?: number;
  /** The URL where the redirects end, if there are any. */
  finalUrl?: string;
  /** The title, if an HTML page was read; "" if the page has none. */
  title?: string;
  /** The files that the style sheet refers to, if the URL is a style sheet that was read. */
  references?: Array<[url: string, kind: ResourceKind]>;
  /** The fragments that were looked for and those that were not found, if a page was read. */
  anchors?: { sought: readonly string[]; missing: readonly string[] };
}

/** Whether a result has all the information that a request asks for. */
export function answers({ health, anchors, references }: LinkStatus, { isStyle, fragments }: LinkRequest): boolean {
  const hasAnchors = fragments.every((fragment) => anchors?.sought.includes(fragment));
  return health !== "fine" || (hasAnchors && (!isStyle || references !== undefined));
}

export interface LinkStatuses {
  get(url: string): LinkStatus | undefined;
}

const SCHEMA = "CREATE TABLE statuses (url TEXT PRIMARY KEY, status TEXT NOT NULL, at INTEGER NOT NULL)";
const LIFETIME_MS = 24 * 60 * 60 * 1000;

/** Stores the results of link checks. Each result is saved at once, so an interrupted check loses none. */
export class LinkStatusStore implements LinkStatuses {
  readonly #db: Database;

  static openIfExists(folder: string | null): LinkStatusStore | null {
    return folder !== null && fs.existsSync(derivedPath(folder, "answers")) ? new LinkStatusStore(folder) : null;
  }

  constructor(folder: string) {
    this.#db = openDerived(folder, "answers", 4, SCHEMA);
  }

  get(url: string, since = 0): LinkStatus | undefined {
    const sql = "SELECT status FROM statuses WHERE url = ? AND at >= ?";
    const json = this.#db.prepare<[string, number], string>(sql).pluck().get(url, since);
    return json === undefined ? undefined : JSON.parse(json);
  }

  /** Returns the stored result if it is recent, is conclusive and has all that the request asks for. */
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
