import { lazyModule } from "../util/lazy.ts";
import { normalizeEscapes } from "./identity.ts";
import { compilePatterns, type UrlMatcher } from "./pattern.ts";
import { folderOf, hostnameOf, hostOf, pathOf } from "./resolve.ts";

const tldts = lazyModule<typeof import("tldts")>("tldts");

export type ScopeKind = "host" | "path" | "domain" | "any";

export interface ScopeRules {
  scope: ScopeKind;
  include: readonly string[];
  exclude: readonly string[];
  ignoreTypes: readonly string[];
  maxUrlLength: number;
  depth: number | null;
  filter?: ((url: string) => boolean) | undefined;
}

export const SCOPE_REASONS = ["out-of-scope", "excluded", "file-type", "url-too-long", "too-deep"] as const;

export interface Refusal {
  reason: (typeof SCOPE_REASONS)[number];
  /** The rule that decided, in the user's terms. */
  rule: string;
}

/** Decides which linked URLs belong to the crawl: a list of small rules, of which the first to refuse is recorded. */
export class Scope {
  readonly #rules: ScopeRules;
  readonly #included: UrlMatcher;
  readonly #excluded: UrlMatcher;
  readonly #endings: readonly string[];
  /** The seeds' paths, by host or by domain. */
  readonly #homes = new Map<string, Set<string>>();

  constructor(rules: ScopeRules) {
    this.#rules = rules;
    this.#included = compilePatterns(rules.include);
    this.#excluded = compilePatterns(rules.exclude);
    this.#endings = rules.ignoreTypes.map((type) => type.toLowerCase().replace(/^\*?\.?/, "."));
  }

  /** Widens the site by a seed, or by a URL that a seed redirects to. */
  addSeed(url: string): void {
    const home = this.#homeOf(url);
    const path = normalizeEscapes(pathOf(url));
    this.#homes.set(home, (this.#homes.get(home) ?? new Set<string>()).add(path));
  }

  /** Why a URL at `depth` clicks is not to be fetched, or null if it is. */
  judge(url: string, depth: number): Refusal | null {
    return (
      this.#offSite(url) ?? this.#tooLong(url) ?? this.#filtered(url) ?? this.#ignoredType(url) ?? this.#tooDeep(depth)
    );
  }

  /** Whether the URL's host belongs to the site, whatever its path. */
  hasHost(url: string): boolean {
    return this.#rules.scope === "any" || this.#homes.has(this.#homeOf(url));
  }

  #homeOf(url: string): string {
    if (this.#rules.scope !== "domain") return hostOf(url);
    // Private suffixes count, so that one user's site on a shared host does not bring in everyone's.
    return tldts().getDomain(hostnameOf(url), { allowPrivateDomains: true }) ?? hostnameOf(url);
  }

  #offSite(url: string): Refusal | null {
    const { scope } = this.#rules;
    if (!this.hasHost(url)) {
      return {
        reason: "out-of-scope",
        rule: `--scope ${scope}: not on a seed's ${scope === "domain" ? scope : "host"}`,
      };
    }
    if (scope !== "path" || this.#isUnderSeed(url)) return null;
    return { reason: "out-of-scope", rule: "--scope path: not under a seed's folder" };
  }

  #isUnderSeed(url: string): boolean {
    const seedPaths = this.#homes.get(hostOf(url)) ?? new Set();
    const path = `${normalizeEscapes(pathOf(url))}/`;
    for (const seedPath of seedPaths) {
      // A seed "/docs" that redirected to "/docs/" means that folder, and not the root.
      if (!seedPaths.has(`${seedPath}/`) && path.startsWith(folderOf(seedPath))) return true;
    }
    return false;
  }

  #tooLong(url: string): Refusal | null {
    const { maxUrlLength } = this.#rules;
    return url.length > maxUrlLength ? { reason: "url-too-long", rule: `--max-url-length ${maxUrlLength}` } : null;
  }

  #filtered(url: string): Refusal | null {
    const { include, filter } = this.#rules;
    const exclusion = this.#excluded(url);
    if (exclusion !== undefined) return { reason: "excluded", rule: `--exclude ${exclusion}` };
    if (include.length > 0 && this.#included(url) === undefined) {
      return { reason: "excluded", rule: `matches no --include (${include.join(", ")})` };
    }
    return filter && !filter(url) ? { reason: "excluded", rule: "refused by the filter function" } : null;
  }

  #ignoredType(url: string): Refusal | null {
    const name = pathOf(url)
      .replace(/;[^/]*$/, "")
      .toLowerCase();
    const ending = this.#endings.find((candidate) => name.endsWith(candidate));
    return ending === undefined ? null : { reason: "file-type", rule: `--ignore-types ${ending}` };
  }

  #tooDeep(depth: number): Refusal | null {
    return depth > (this.#rules.depth ?? Infinity)
      ? { reason: "too-deep", rule: `--depth ${this.#rules.depth}` }
      : null;
  }
}
