/** Chooses the SQLite binding: Node's own if it has all that we need, or else a prebuilt one with the same API. */
import { createRequire } from "node:module";
import { messageOf, SitewalkError } from "../../util/errors.ts";
import { lazy } from "../../util/lazy.ts";

/** These interfaces declare only the part of the `node:sqlite` API that is used. */
export interface NativeStatement {
  run(...parameters: unknown[]): { changes: number; lastInsertRowid: number };
  get(...parameters: unknown[]): unknown;
  all(...parameters: unknown[]): unknown[];
  iterate(...parameters: unknown[]): Iterable<unknown>;
  setReturnArrays(isOn: boolean): void;
  setAllowUnknownNamedParameters(isOn: boolean): void;
}

export interface NativeDatabase {
  readonly isOpen: boolean;
  readonly isTransaction: boolean;
  prepare(sql: string): NativeStatement;
  exec(sql: string): void;
  close(): void;
}

interface Binding {
  DatabaseSync: new (location: string, options?: { readOnly: boolean; timeout: number }) => NativeDatabase;
}

const require = createRequire(import.meta.url);

export const sqliteBinding = lazy((): Binding => builtIn() ?? prebuilt());

/** Returns Node's own SQLite binding, or null if Node is older than 22.16 or its SQLite lacks FTS5. */
function builtIn(): Binding | null {
  const { emitWarning } = process;
  // Warnings are silenced, because Node 22 warns that the module is experimental and users cannot act on that.
  process.emitWarning = () => {};
  let db: NativeDatabase | undefined;
  try {
    const binding = require("node:sqlite") as Binding;
    db = new binding.DatabaseSync(":memory:");
    const statement = db.prepare("SELECT sqlite_compileoption_used('ENABLE_FTS5')");
    statement.setReturnArrays(true);
    const [hasFullTextSearch] = statement.get() as [number];
    return hasFullTextSearch === 1 && db.isTransaction === false ? binding : null;
  } catch {
    return null;
  } finally {
    db?.close();
    process.emitWarning = emitWarning;
  }
}

function prebuilt(): Binding {
  try {
    return require("@photostructure/sqlite") as Binding;
  } catch (error) {
    throw new SitewalkError(
      "storage",
      `Node ${process.versions.node} has no built-in SQLite that Sitewalk can use, and the package ` +
        `@photostructure/sqlite did not load on ${process.platform}-${process.arch}: ${messageOf(error).trim().split("\n")[0]}. ` +
        "Use Node 22.16 or later, or install Sitewalk again without --omit=optional.",
      { cause: error },
    );
  }
}
