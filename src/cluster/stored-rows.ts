// Rows travel to and from PostgreSQL as JSON. These functions translate the few columns whose stored names differ.
import { createHash } from "node:crypto";
import type { PortableResult, PortableUrl } from "../store/copier.ts";

/** `lease` is the id of the host lease that may fetch it, and that holds a place in the limit for it. */
export type SharedUrl = PortableUrl & { lease: string | null };

export type StoredUrl = Omit<SharedUrl, "staleStreak" | "lease"> & { barren: number; turn: string | null };

type Page = NonNullable<PortableResult["page"]>;
export type StoredResult = Omit<PortableResult, "page"> & {
  page: (Omit<Page, "isBlockPage"> & { isWall: boolean }) | null;
};

/** A key may be too long for an index, so its digest is indexed. */
export function digestOf(key: string): string {
  return createHash("sha256").update(key).digest("base64url").slice(0, 27);
}

export function urlFromStored({ barren, turn, ...row }: StoredUrl): SharedUrl {
  return { ...row, staleStreak: barren, lease: turn };
}

export function urlToStored({ staleStreak, lease, ...row }: SharedUrl): StoredUrl & { digest: string } {
  return { ...row, barren: staleStreak, turn: lease, digest: digestOf(row.key) };
}

export function resultFromStored({ page, ...result }: StoredResult): PortableResult {
  if (page === null) return { ...result, page };
  const { isWall, ...rest } = page;
  return { ...result, page: { ...rest, isBlockPage: isWall } };
}

export function resultToStored({ page, ...result }: PortableResult): StoredResult {
  if (page === null) return { ...result, page };
  const { isBlockPage, ...rest } = page;
  return { ...result, page: { ...rest, isWall: isBlockPage } };
}
