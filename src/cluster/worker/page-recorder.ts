import type { PackedLinks } from "../../crawl/content/link-packer.ts";
import type { Visit } from "../../crawl/content/visit.ts";
import type { IncomingLink } from "../../crawl/discovery/incoming-link.ts";
import {
  type Interpretation,
  type InterpretationRules,
  ResponseInterpreter,
} from "../../crawl/discovery/interpretation.ts";
import { folderCoveredBy } from "../../crawl/discovery/seed-folders.ts";
import { type TargetStore, targetsOf } from "../../crawl/discovery/targets.ts";
import type { LinkRules } from "../../crawl/rules/link-rules.ts";
import { type Sample, sampleTextOf } from "../../crawl/rules/page-verdicts.ts";
import type { PatternYield } from "../../crawl/rules/pattern-yield.ts";
import type { Result } from "../../store/rows/result.ts";
import type { Spelling, UrlRow } from "../../store/rows/url-row.ts";
import type { Identify } from "../../url/identity.ts";
import { asBuffer } from "../../util/encodings.ts";
import type { FinishedUrl, RecordedResponse } from "../store/commit/batch.ts";
import { type FoundUrl, followedUrl, mentionedUrl } from "../store/commit/found-url.ts";
import type { HeldUrl, Lease } from "./lease.ts";
import type { RecentPages } from "./recent-pages.ts";

export interface RecordingRules extends InterpretationRules {
  links: LinkRules;
  identify: Identify;
  /** Tracks which URL patterns lead to new pages. It is null with `--breadth-first`. */
  patterns: PatternYield | null;
}

const NO_LINKS = { targets: [], clicks: 0, details: Buffer.from("[]"), redirect: null, canonical: null, actions: [] };
const MAX_TRAPS_PER_HOST = 20;

export class PageRecorder {
  readonly #rules: RecordingRules;
  readonly #recent: RecentPages;
  readonly #reader: ResponseInterpreter;
  readonly #targets: TargetStore<FoundUrl>;
  #hasFoundNewPage = false;

  constructor(rules: RecordingRules, recent: RecentPages) {
    this.#rules = rules;
    this.#recent = recent;
    this.#reader = new ResponseInterpreter(rules, recent, rules.identify);
    this.#targets = {
      identify: rules.identify,
      findCached: (keys, start, end) => recent.seen.getAt(keys, start, end),
      follow: this.#follow,
      followRedirect: this.#follow,
      mention(spelling, outcome) {
        recent.addKey(spelling.key);
        return mentionedUrl(spelling, outcome);
      },
    };
  }

  record(lease: Lease, before: HeldUrl["row"], visit: Visit): FinishedUrl {
    const { scope } = this.#rules;
    const covers = before.role === "seed" ? folderCoveredBy(before, before.route ?? [], visit, scope) : null;
    if (covers !== null) scope.addSeed({ ...before, covers });
    const reading = this.#reader.read(before, visit);
    const { outcome, wasSent, isCounted, result } = reading;
    const attempts = before.attempts + Number(wasSent);
    const row = { ...before, ...outcome, isCounted, attempts, covers: covers ?? before.covers };
    this.#recent.addRow(row);
    if (result === null) return { row, response: null };
    this.#hasFoundNewPage = false;
    const response = { result, ...(reading.links === null ? NO_LINKS : this.#linksOf(row, reading.links, reading)) };
    const isCopy = result.page !== null && this.#recent.hasBody(result.page.hash);
    if (result.page !== null) this.#recent.addPage(row.id, result.page);
    if (row.state === "done" && response.redirect === null && row.role !== "sitemap") {
      this.#learnPattern(lease, row, response, isCopy);
      this.#remember(lease, row, result, visit);
    }
    return { row, response };
  }

  #linksOf(row: UrlRow, links: PackedLinks, { linkTo, actions }: Interpretation): Omit<RecordedResponse, "result"> {
    const { clicks, details, redirect, canonical } = links;
    const targets = targetsOf(row, links, linkTo, this.#targets);
    const keyList = actions.length === 0 ? [] : asBuffer(links.keys).toString("latin1").split("\n");
    const indexed = actions.map((link): RecordedResponse["actions"][number] => [
      keyList.indexOf(this.#rules.identify(link.url)),
      link,
    ]);
    const roles = { redirect: redirect?.index ?? null, canonical: canonical?.index ?? null };
    return { targets, clicks, details, ...roles, actions: indexed.filter(([index]) => index >= 0) };
  }

  readonly #follow = (spelling: Spelling, link: IncomingLink, parent: UrlRow): FoundUrl => {
    const { links, patterns } = this.#rules;
    const { key } = spelling;
    const found = followedUrl(spelling, link, links, parent.url);
    const isNew = !this.#recent.isKnown(key);
    this.#recent.addKey(key);
    if (patterns === null || found.state !== "pending" || link.role !== "page") return found;
    found.deferral = patterns.deferralOf(key);
    this.#hasFoundNewPage ||= found.deferral === 0 && isNew && patterns.isPromising(key);
    return found;
  };

  #learnPattern(
    lease: Lease,
    { id, key, role }: UrlRow,
    { result, targets, canonical }: RecordedResponse,
    isCopy: boolean,
  ): void {
    const { patterns } = this.#rules;
    const { page, robots } = result;
    const named = targets[canonical ?? -1];
    // `namedId` is the id of the page's canonical URL, or 0 if this worker does not know that id.
    const namedId = typeof named === "object" ? (this.#recent.seen.get(named.key)?.id ?? 0) : named;
    const sample: Sample = {
      id,
      key,
      isSeed: role === "seed",
      isPage: page !== null,
      isCopy,
      isSignIn: page?.isBlockPage ?? false,
      title: page?.title ?? null,
      robots,
      canonicalId: namedId === id ? null : (namedId ?? null),
      textOf: (other) => sampleTextOf(this.#recent.body(other)),
    };
    if (patterns?.learn(sample, this.#hasFoundNewPage)) lease.news.deferralOf = (other) => patterns.deferralOf(other);
  }

  /** Saves this page's URL and the trap detector's state, for the next worker that crawls this host. */
  #remember(lease: Lease, { id, url, family }: UrlRow, { page }: Result, { content }: Visit): void {
    if (page === null || page.isBlockPage || page.ending || content?.kind !== "page") return;
    const { [family ?? ""]: earlier, ...others } = lease.memory.traps;
    const snapshot = family && content.fingerprints && this.#rules.traps?.snapshotOf(family, content.fingerprints);
    const traps = Object.entries(others).slice(-MAX_TRAPS_PER_HOST);
    if (snapshot) traps.push([family, snapshot]);
    lease.news.hasMemory ||= lease.memory.canary === null || Boolean(snapshot) || earlier !== undefined;
    lease.memory = { canary: { id, url, hash: page.hash, title: page.title }, traps: Object.fromEntries(traps) };
  }
}
