// Reads the hosts file and the search domains, which a plain DNS query would bypass.
import type { LookupAddress } from "node:dns";
import fs from "node:fs";
import { isIP } from "node:net";
import path from "node:path";
import { addTo } from "../../util/collections.ts";

export interface SystemConfig {
  hosts: ReadonlyMap<string, LookupAddress[]>;
  searchDomains: readonly string[];
  /** A name with fewer dots than this is tried with the search domains first, as in resolv.conf. */
  ndots: number;
}

export function readSystemConfig(): SystemConfig {
  const { SystemRoot, LOCALDOMAIN, RES_OPTIONS = "" } = process.env;
  const hostsFile = SystemRoot ? path.join(SystemRoot, "System32/drivers/etc/hosts") : "/etc/hosts";
  const overrides = `${LOCALDOMAIN === undefined ? "" : `search ${LOCALDOMAIN}`}\noptions ${RES_OPTIONS}`;
  return parseSystemConfig(textOf(hostsFile), `${textOf("/etc/resolv.conf")}\n${overrides}`);
}

/** Parses the formats of hosts(5) and resolv.conf(5). */
export function parseSystemConfig(hostsFile: string, resolvConf: string): SystemConfig {
  const hosts = new Map<string, LookupAddress[]>();
  for (const [address = "", ...names] of fieldsOf(hostsFile)) {
    const family = isIP(address);
    for (const name of family === 0 ? [] : names) addTo(hosts, name.replace(/\.$/, ""), { address, family });
  }
  let searchDomains: string[] = [];
  let ndots = 1;
  for (const [keyword, ...values] of fieldsOf(resolvConf)) {
    if (keyword === "search" || keyword === "domain") searchDomains = values.filter((domain) => domain !== ".");
    else if (keyword === "options") ndots = Number(/\bndots:(\d+)/.exec(values.join(" "))?.[1] ?? ndots);
  }
  return { hosts, searchDomains, ndots };
}

export function candidatesFor(hostname: string, { searchDomains, ndots }: SystemConfig): string[] {
  if (hostname.endsWith(".")) return [hostname.slice(0, -1)];
  const searched = searchDomains.map((domain) => `${hostname}.${domain}`);
  return hostname.split(".").length > ndots ? [hostname, ...searched] : [...searched, hostname];
}

function fieldsOf(text: string): string[][] {
  return text.split("\n").map((line) =>
    line
      .replace(/[#;].*/, "")
      .trim()
      .toLowerCase()
      .split(/\s+/),
  );
}

function textOf(file: string): string {
  try {
    return fs.readFileSync(file, "latin1");
  } catch {
    // Not every system has the file.
    return "";
  }
}
