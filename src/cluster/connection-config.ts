// Parses a database URL. TLS follows libpq's meaning of `sslmode`, which differs from the `pg` driver's.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import type { ConnectionOptions } from "node:tls";
import type { ClientConfig } from "pg";
import { messageOf, SitewalkError, usageError } from "../util/errors.ts";

const TLS_PARAMETERS = ["ssl", "sslmode", "sslrootcert", "sslcert", "sslkey", "sslpassword", "uselibpqcompat"];
const MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
/** Maps the values of the driver's `ssl` parameter to modes. */
const MODE_ALIASES: Record<string, string> = { true: "verify-full", 1: "verify-full", false: "disable", 0: "disable" };

/** Returns the connection settings to try, in order. For example, `sslmode=prefer` tries TLS and then plain text. */
export function connectionConfigs(url: string, env: NodeJS.ProcessEnv = process.env): ClientConfig[] {
  if (!/^postgres(ql)?:\/\//.test(url))
    throw usageError("--db must be a URL, as in postgres://user:password@host/database.");
  const [address = "", query = ""] = url.split(/\?(.*)/s);
  refuseUnescapedPassword(address);
  const parameters = new URLSearchParams(query);
  const setting = (name: string): string | undefined => parameters.get(name) ?? env[`PG${name.toUpperCase()}`];
  const given = parameters.get("sslmode") ?? MODE_ALIASES[parameters.get("ssl") ?? ""] ?? env.PGSSLMODE;
  const mode = given ?? (setting("sslrootcert") === "system" ? "verify-full" : "prefer");
  if (!MODES.includes(mode) && mode !== "no-verify")
    throw usageError(`--db: sslmode must be one of ${MODES.join(", ")}.`);
  const others = query.split("&").filter((pair) => !TLS_PARAMETERS.includes(pair.split("=")[0] as string));
  const plain = { connectionString: `${address}?${others.join("&")}`, ssl: false };
  // libpq ignores `sslmode` on a Unix socket, where a server offers no TLS.
  const host = parameters.get("host") || /\/\/(?:[^/]*@)?([^/:]*)/.exec(address)?.[1] || env.PGHOST;
  if (mode === "disable" || /^(\/|%2f)/i.test(host ?? "")) return [plain];
  const secure = { ...plain, ssl: tlsOptions(mode, setting) };
  return mode === "prefer" ? [secure, plain] : mode === "allow" ? [plain, secure] : [secure];
}

/** Throws if the password has an unescaped "/" or "#", since the user name would then be parsed as the host. */
function refuseUnescapedPassword(address: string): void {
  if (/^\w+:\/\/[^/#@]*:[^/#@]*[/#][^@]*@/.test(address))
    throw new SitewalkError(
      "unreachable",
      "Cannot use the database: its URL is not valid; percent-encode the password, or give it in PGPASSWORD.",
    );
}

function tlsOptions(mode: string, setting: (name: string) => string | undefined): ConnectionOptions {
  const read = (name: string, defaultName: string): Buffer | undefined => {
    const defaultFile = path.join(os.homedir(), ".postgresql", defaultName);
    const file = setting(name) ?? (fs.existsSync(defaultFile) ? defaultFile : undefined);
    try {
      return file === undefined || file === "system" ? undefined : fs.readFileSync(file);
    } catch (error) {
      throw usageError(`--db: cannot read the file that ${name} names (${messageOf(error)}).`);
    }
  };
  const ca = read("sslrootcert", "root.crt");
  const identity = {
    cert: read("sslcert", "postgresql.crt"),
    key: read("sslkey", "postgresql.key"),
    passphrase: setting("sslpassword"),
  };
  if (mode === "verify-full") return { ...identity, ca };
  if (ca === undefined || mode === "no-verify")
    return mode === "verify-ca" ? identity : { ...identity, rejectUnauthorized: false };
  // Given a root certificate, libpq verifies the chain in every mode, but the hostname only in verify-full.
  return { ...identity, ca, checkServerIdentity: () => undefined };
}
