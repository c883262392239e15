import { BoundedMap } from "../util/bounded-map.ts";
import { lazyModule } from "../util/lazy.ts";
import { detach } from "../util/text.ts";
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
  /** Whether to use the old rules: "www." hosts are separate sites, and every redirect of a seed widens the scope. */
  legacyScope: boolean;
  /** If true, PDF and DOCX files are fetched even if `ignoreTypes` lists their extensions. */
  documents?: boolean;
  assets?: boolean;
  filter?: ((url: string) => boolean) | undefined;
}

/** A seed, or a URL that a seed redirects to. */
export interface ScopeSeed {
  url: string;
  /** The number of redirects between the user's seed and this URL. */
  hops: number;
  /** The folder that `--scope path` allows for this URL. It is null if the URL redirects or is not yet fetched. */
  covers: string | null;
}

/** Looks up the stored seeds, so that `Scope` does not have to keep them all in memory. */
export interface SeedSource {
  on(host: string): Iterable<ScopeSeed>;
  all(): Iterable<ScopeSeed>;
}

interface Site {
  /** The host, with or without "www.", that the seeds end up at after redirects. */
  host: string;
  /** Under `--scope path`, a URL is in scope if it is in the folder of one of these paths. */
  paths: Set<string>;
  folders: Set<string> | null;
}

const CACHED_SITES = 6000;
/** The most seed folders kept per site, unless `--scope` is "path". The folders are used to look for sitemaps. */
const PATHS_KEPT_BY_OTHER_SCOPES = 3;

export const SCOPE_REASONS = ["out-of-scope", "excluded", "file-type", "url-too-long", "too-deep"] as const;

export const DOCUMENT_ENDINGS = [".pdf", ".docx"];
/** The skip reasons that are stored for PDF and DOCX URLs, such as "--ignore-types .pdf". */
export const DOCUMENT_RULES = DOCUMENT_ENDINGS.map(ruleOfEnding);

function ruleOfEnding(ending: string): string {
  return `--ignore-types ${ending}`;
}

export interface Refusal {
  reason: (typeof SCOPE_REASONS)[number];
  /** The option that refused the URL, as shown to the user, such as "--depth 3". */
  rule: string;
}

/** Decides which linked URLs belong to the crawl. The first rule that refuses a URL is the one recorded. */
export class Scope {
  readonly #rules: ScopeRules;
  readonly #included: UrlMatcher;
  readonly #excluded: UrlMatcher;
  readonly #endings: readonly string[];
  readonly #source: SeedSource | null;
  readonly #sites: Map<string, Site | null> | BoundedMap<string, Site | null>;
  #domains: Set<string> | null = null;

  constructor(rules: ScopeRules, source: SeedSource | null = null) {
    this.#rules = rules;
    this.#source = source;
    this.#sites = source === null ? new Map() : new BoundedMap(CACHED_SITES);
    this.#included = compilePatterns(rules.include);
    this.#excluded = compilePatterns(rules.exclude);
    this.#endings = rules.ignoreTypes
      .map((type) => type.toLowerCase().replace(/^\*?\.?/, "."))
      .filter((ending) => !(rules.documents && DOCUMENT_ENDINGS.includes(ending)));
  }

  get isLegacy(): boolean {
    return this.#rules.legacyScope;
  }

  /** Whether this URL widens the scope. A seed and its final redirect target do. Other hops do only in legacy mode. */
  isWidenedBy({ hops, covers }: ScopeSeed): boolean {
    return hops === 0 || covers !== null || this.isLegacy;
  }

  /** Widens the scope to include a seed. If a `SeedSource` is in use, the caller must add the seed to it first. */
  addSeed(seed: ScopeSeed): void {
    if (!this.isWidenedBy(seed)) return;
    const name = this.#siteNameOf(seed.url);
    const known = this.#sites.get(name);
    if (known !== undefined || this.#source === null) this.#sites.set(name, this.#widened(known ?? null, seed));
    if (this.#rules.scope === "domain") this.#seedDomains().add(domainOf(seed.url));
  }

  /** Returns why a URL at `depth` must not be fetched, or null if it may be. */
  judge(url: string, depth: number): Refusal | null {
    return (
      this.#offSite(url) ?? this.#tooLong(url) ?? this.#filtered(url) ?? this.#ignoredType(url) ?? this.#tooDeep(depth)
    );
  }

  get hasAssets(): boolean {
    return this.#rules.assets ?? false;
  }

  /** Returns why an image, script or other asset must not be fetched, or null. `--include` does not apply to assets. */
  judgeAsset(url: string): string | null {
    if (!this.hasAssets) return "files that a page loads are recorded, not fetched";
    if (!this.hasHost(url)) return `--scope ${this.#rules.scope}: a page loads it from another site`;
    return (this.#tooLong(url) ?? this.#filtered(url, false))?.rule ?? null;
  }

  /** Whether the URL's host is in scope. Its path is not checked. */
  hasHost(url: string): boolean {
    const { scope } = this.#rules;
    return (
      scope === "any" || (scope === "domain" ? this.#seedDomains().has(domainOf(url)) : this.#siteAt(url) !== null)
    );
  }

  /** If a seed ends up at www.a.com, returns "main" for URLs on www.a.com, "other" for a.com, and null for b.com. */
  nameOf(url: string): "main" | "other" | null {
    const site = this.isLegacy ? null : this.#siteAt(url);
    if (site === null) return null;
    return site.host === hostOf(url) ? "main" : "other";
  }

  foldersAt(url: string): string[] {
    return [...(this.#siteAt(url)?.paths ?? [])].map(folderOf);
  }

  #siteNameOf(url: string): string {
    return this.isLegacy ? hostOf(url) : siteOf(url);
  }

  #siteAt(url: string): Site | null {
    const name = this.#siteNameOf(url);
    let site = this.#sites.get(name);
    if (site !== undefined || this.#source === null) return site ?? null;
    site = null;
    for (const host of this.isLegacy ? [name] : [name, `www.${name}`])
      for (const seed of this.#source.on(host)) if (this.isWidenedBy(seed)) site = this.#widened(site, seed);
    this.#sites.set(name, site);
    return site;
  }

  #widened(known: Site | null, { url, hops, covers }: ScopeSeed): Site {
    const site = known ?? { host: hostOf(url), paths: new Set<string>(), folders: null };
    if (hops > 0) site.host = hostOf(url);
    if (this.#rules.scope !== "path" && site.paths.size >= PATHS_KEPT_BY_OTHER_SCOPES) return site;
    const path = this.isLegacy ? normalizeEscapes(pathOf(url)) : (covers ?? narrowestFolder(url));
    site.paths.add(path);
    if (this.isLegacy) site.folders = null;
    else site.folders?.add(path);
    return site;
  }

  #seedDomains(): Set<string> {
    if (this.#domains !== null) return this.#domains;
    this.#domains = new Set();
    for (const seed of this.#source?.all() ?? []) if (this.isWidenedBy(seed)) this.#domains.add(domainOf(seed.url));
    return this.#domains;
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
    const site = this.#siteAt(url);
    if (site === null) return false;
    // If `paths` has both "/docs" and "/docs/", only "/docs/" is used. The folder of "/docs" would be the whole site.
    site.folders ??= new Set([...site.paths].filter((path) => !site.paths.has(`${path}/`)).map(folderOf));
    const path = `${normalizeEscapes(pathOf(url))}/`;
    for (let end = 1; end > 0; end = path.indexOf("/", end) + 1) if (site.folders.has(path.slice(0, end))) return true;
    return false;
  }

  #tooLong(url: string): Refusal | null {
    const { maxUrlLength } = this.#rules;
    return url.length > maxUrlLength ? { reason: "url-too-long", rule: `--max-url-length ${maxUrlLength}` } : null;
  }

  #filtered(url: string, needsInclusion = true): Refusal | null {
    const { include, filter } = this.#rules;
    const exclusion = this.#excluded(url);
    if (exclusion !== undefined) return { reason: "excluded", rule: `--exclude ${exclusion}` };
    if (needsInclusion && include.length > 0 && this.#included(url) === undefined) {
      return { reason: "excluded", rule: `matches no --include (${include.join(", ")})` };
    }
    return filter && !filter(url) ? { reason: "excluded", rule: "refused by the filter function" } : null;
  }

  #ignoredType(url: string): Refusal | null {
    const path = pathOf(url);
    const parameters = path.indexOf(";", path.lastIndexOf("/"));
    const name = (parameters < 0 ? path : path.slice(0, parameters)).toLowerCase();
    const ending = this.#endings.find((candidate) => name.endsWith(candidate));
    return ending === undefined ? null : { reason: "file-type", rule: ruleOfEnding(ending) };
  }

  #tooDeep(depth: number): Refusal | null {
    return depth > (this.#rules.depth ?? Infinity)
      ? { reason: "too-deep", rule: `--depth ${this.#rules.depth}` }
      : null;
  }
}

/** Returns the registrable domain. "a.github.io" and "b.github.io" count as different domains. */
function domainOf(url: string): string {
  return detach(tldts().getDomain(hostnameOf(url), { allowPrivateDomains: true }) ?? hostnameOf(url));
}
