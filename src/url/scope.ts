import { lazyModule } from "../util/lazy.ts";
import { normalizeEscapes } from "./identity.ts";
import { compilePatterns, type UrlMatcher } from "./pattern.ts";
import { folderOf, hostnameOf, hostOf, pathOf } from "./resolve.ts";
import { narrowestFolder } from "./seed-folder.ts";
import { siteOf } from "./www.ts";

const tldts = lazyModule<typeof import("tldts")>("tldts");

export type ScopeKind = "host" | "path" | "domain" | "any";

export interface ScopeRules {
  scope: ScopeKind;
  include: readonly string[];
  exclude: readonly string[];
  ignoreTypes: readonly string[];
  maxUrlLength: number;
  depth: number | null;
  /** A "www." makes another site, a seed covers its whole folder, and so does each of its redirects. */
  legacyScope: boolean;
  filter?: ((url: string) => boolean) | undefined;
}

/** A seed, or a URL that a seed redirects to. */
export interface ScopeSeed {
  url: string;
  /** The redirects since the seed that was typed. */
  hops: number;
  /** The folder that it stands for, once it is known to be where the redirects end. */
  covers: string | null;
}

interface Site {
  /** Of its two names, the one that the seeds end up at. */
  host: string;
  /** A URL is under the site's seeds if it is in the folder of one of these. */
  paths: Set<string>;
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
  readonly #sites = new Map<string, Site>();
  /** Filled only for `--scope domain`. */
  readonly #domains = new Set<string>();

  constructor(rules: ScopeRules) {
    this.#rules = rules;
    this.#included = compilePatterns(rules.include);
    this.#excluded = compilePatterns(rules.exclude);
    this.#endings = rules.ignoreTypes.map((type) => type.toLowerCase().replace(/^\*?\.?/, "."));
  }

  get isLegacy(): boolean {
    return this.#rules.legacyScope;
  }

  /** Widens the scope by a seed. It gives false for a URL that the seed's redirects only pass through. */
  addSeed({ url, hops, covers }: ScopeSeed): boolean {
    if (hops > 0 && covers === null && !this.isLegacy) return false;
    const site = this.#siteAt(url) ?? { host: hostOf(url), paths: new Set<string>() };
    if (hops > 0) site.host = hostOf(url);
    site.paths.add(this.isLegacy ? normalizeEscapes(pathOf(url)) : (covers ?? narrowestFolder(url)));
    this.#sites.set(this.isLegacy ? hostOf(url) : siteOf(url), site);
    if (this.#rules.scope === "domain") this.#domains.add(domainOf(url));
    return true;
  }

  /** Why a URL at `depth` clicks is not to be fetched, or null if it is. */
  judge(url: string, depth: number): Refusal | null {
    return (
      this.#offSite(url) ?? this.#tooLong(url) ?? this.#filtered(url) ?? this.#ignoredType(url) ?? this.#tooDeep(depth)
    );
  }

  /** Whether the URL's host belongs to the site, whatever its path. */
  hasHost(url: string): boolean {
    const { scope } = this.#rules;
    return scope === "any" || (scope === "domain" ? this.#domains.has(domainOf(url)) : this.#siteAt(url) !== undefined);
  }

  /** By which of its two names a URL calls a seed's site; null if it is on none. */
  nameOf(url: string): "main" | "other" | null {
    const site = this.isLegacy ? undefined : this.#siteAt(url);
    if (site === undefined) return null;
    return site.host === hostOf(url) ? "main" : "other";
  }

  /** The folders that the seeds on a URL's site stand for. */
  foldersAt(url: string): string[] {
    return [...(this.#siteAt(url)?.paths ?? [])].map(folderOf);
  }

  #siteAt(url: string): Site | undefined {
    return this.#sites.get(this.isLegacy ? hostOf(url) : siteOf(url));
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
    const seedPaths = this.#siteAt(url)?.paths ?? new Set();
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

/** Private suffixes count, so that one user's site on a shared host does not bring in everyone's. */
function domainOf(url: string): string {
  return tldts().getDomain(hostnameOf(url), { allowPrivateDomains: true }) ?? hostnameOf(url);
}
