// Rows travel to and from PostgreSQL as JSON. These functions translate the few columns whose stored names differ.
import { hash } from "node:crypto";
import type { PortableResult, PortableUrl } from "../../store/copier.ts";
import type { PageToStore } from "../../store/rows/result.ts";

export type StoredUrl = Omit<PortableUrl, "staleStreak"> & { barren: number };

type Page = NonNullable<PortableResult["page"]>;
export type StoredResult = Omit<PortableResult, "page"> & {
  page: (Omit<Page, "isBlockPage"> & { isWall: boolean }) | null;
};

/** Returns a short hash of a URL's key. The hash is indexed instead of the key, which may be too long for an index. */
export function digestOf(key: string): string {
  return hash("sha256", key, "base64url").slice(0, 27);
}

export function urlFromStored<Row extends StoredUrl>(row: Row): Row & PortableUrl {
  return Object.assign(row, { staleStreak: row.barren });
}

export function urlToStored(row: PortableUrl): StoredUrl {
  return { ...row, barren: row.staleStreak };
}

export function resultFromStored({ page, ...result }: StoredResult): PortableResult {
  if (page === null) return { ...result, page };
  const { isWall, ...rest } = page;
  return { ...result, page: { ...rest, incomplete: rest.incomplete ?? null, isBlockPage: isWall } };
}

export function pageToStored(stored: PageToStore): StoredResult["page"] {
  const { isBlockPage, hasFile: _hasFile, packed: _packed, packedText: _packedText, ...page } = stored;
  return { ...page, isWall: isBlockPage };
}

/** A document's text is stored in `bodies`, under the document's hash plus this suffix. */
export const TEXT_SUFFIX = " text";

export function asJson(value: unknown): string {
  return storableJson(JSON.stringify(value));
}

/** Replaces NUL and lone surrogates in the output of `JSON.stringify`, since PostgreSQL cannot store them. */
export function storableJson(json: string): string {
  if (!json.includes("\\u")) return json;
  return json.replace(/\\(?:\\|u(0000|d[89a-f]..))/g, (match, code) => (code ? "\ufffd" : match));
}

/** This SQL condition holds for a row of `results` whose response was neither parsed nor a redirect. */
export const IS_UNREAD = `(page IS NULL AND "redirectId" IS NULL AND "clickCost" IS NULL)`;
