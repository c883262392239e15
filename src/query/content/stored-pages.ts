// Loads stored pages for comparison, either in their current version or as an earlier crawl saw them.

import { type Omission, omissionsOf } from "../../extract/content/select.ts";
import { MIN_REPEATS, Template } from "../../extract/content/template.ts";
import type { Removal } from "../../extract/removal.ts";
import { baseOf, scanHtml } from "../../parse/html-scan.ts";
import { utf8Of } from "../../parse/page-source.ts";
import { ReferenceList } from "../../parse/references.ts";
import {
  originalOf,
  type PageFacts,
  pageFactsOf,
  pagesSharingTitles,
  redirectOf,
  SAMPLE,
  sampleOf,
} from "../../store/queries/pages.ts";
import { idOfKey } from "../../store/queries/urls.ts";
import { versionAt } from "../../store/queries/versions.ts";
import type { Body, CrawlReader } from "../../store/reader.ts";
import { createIdentify, type Identify } from "../../url/identity.ts";
import { originOf, resolveUrl } from "../../url/resolve.ts";
import { withWwwToggled } from "../../url/www.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { addTo } from "../../util/collections.ts";
import { lazy } from "../../util/lazy.ts";
import { hashText } from "../../util/text.ts";
import { settingsOf } from "../lookup.ts";
import { type OwnText, ownTextOf } from "./own-text.ts";
import { readingOf, type StoredReading } from "./readings.ts";

export interface StoredPage extends Omit<PageFacts, "role"> {
  /** True for a seed or the target of a seed's redirect. */
  isSeed: boolean;
  /** `utf8` returns the HTML, `reading` its text blocks and `text` its lines. Each is null without a stored body. */
  utf8(): Buffer | null;
  reading(): StoredReading | null;
  text(): OwnText | null;
}

interface SiteTemplate {
  template: Template;
  hasPasswordField: boolean;
}

const CACHED = { texts: 200, maxLines: 2000, templates: 1000 };
const MAX_REDIRECTS = 5;

export class StoredPages {
  readonly #reader: CrawlReader;
  readonly #pass: number | null;
  readonly #identify: Identify;
  /** The removed elements are missing from the template too, or a footer that lost one would no longer match it. */
  readonly #removal: Removal;
  readonly #texts = new BoundedMap<string, OwnText>(CACHED.texts);
  readonly #pagesSharingTitles = lazy(() => {
    const byTitle = new Map<number, number[]>();
    for (const { id, title } of pagesSharingTitles(this.#reader)) addTo(byTitle, hashText(title), id);
    return byTitle;
  });
  readonly #templatePasses: readonly number[];
  readonly #templates = new BoundedMap<string, SiteTemplate>(CACHED.templates);

  /**
   * `pass` selects an earlier crawl of the site, or the latest if it is null. Site-wide text, such as menus, is
   * detected from the current pages and from the crawls in `templatePasses`.
   */
  constructor(
    reader: CrawlReader,
    pass: number | null = null,
    templatePasses: readonly number[] = [],
    removal: Removal = {},
  ) {
    this.#removal = removal;
    this.#templatePasses = templatePasses;
    this.#reader = reader;
    this.#pass = pass;
    this.#identify = createIdentify(settingsOf(reader).ignoreParams);
  }

  /** Returns the page with this id, or null if the URL is not a page or is a redirect. */
  get(id: number): StoredPage | null {
    return this.#pass === null ? this.#current(id) : this.#earlier(id, this.#pass);
  }

  /** Returns the page at a URL, following redirects. */
  find(url: string): StoredPage | null {
    const reader = this.#reader;
    const key = this.#identify(url);
    for (const spelling of [key, withWwwToggled(key)]) {
      let id = idOfKey(reader, spelling ?? "");
      for (let hops = 0; id && hops <= MAX_REDIRECTS; hops++) {
        const page = this.get(id);
        if (page !== null) return page;
        id = redirectOf(reader, id);
      }
    }
    return null;
  }

  /** Returns a few other pages on the same origin with the same title, preferring the simplest URLs. */
  namesakesOf({ id, url, title }: StoredPage): StoredPage[] {
    const ids = title ? this.#pagesSharingTitles().get(hashText(title)) : undefined;
    const pages = ids?.flatMap((other) => (other === id ? [] : (this.get(other) ?? [])));
    return pages?.filter((other) => other.title === title && originOf(other.url) === originOf(url)) ?? [];
  }

  /** Returns the original if the crawl found `page` to be a byte-for-byte copy, or else null. */
  sameBytesAs(page: StoredPage): StoredPage | null {
    const id = originalOf(this.#reader, page.id)?.id;
    const original = id ? this.get(id) : null;
    return original?.hash === page.hash ? original : null;
  }

  /** Returns one entry per text block: null for main content, or else the reason to omit the block. */
  omissionsIn(reading: StoredReading, url: string): Array<Omission | null> {
    return omissionsOf(reading, reading.isDocument ? null : this.siteAt(url).template);
  }

  siteAt(url: string): SiteTemplate {
    const origin = originOf(url);
    const site = this.#templates.get(origin) ?? this.#learnTemplate(origin);
    this.#templates.set(origin, site);
    return site;
  }

  #learnTemplate(origin: string): SiteTemplate {
    const template = new Template();
    const sample = sampleOf(this.#reader, origin);
    let passwordCount = 0;
    for (const { id } of sample.length < MIN_REPEATS ? [] : sample) {
      const earlier = this.#templatePasses.map((pass) => this.#earlier(id, pass));
      const versions = [
        this.#current(id),
        ...earlier.filter((page) => (page?.utf8()?.length ?? 0) <= SAMPLE.maxPageBytes),
      ];
      const readings = [...new Map(versions.map((page) => [page?.hash, page])).values()].flatMap(
        (page) => page?.reading() ?? [],
      );
      template.add(readings);
      if (readings[0]?.inputTypes.includes("password")) passwordCount++;
    }
    return {
      template: template.prune(),
      hasPasswordField: passwordCount >= Math.max(MIN_REPEATS, 0.6 * sample.length),
    };
  }

  #current(id: number): StoredPage | null {
    const facts = pageFactsOf(this.#reader, id);
    return facts === undefined ? null : this.#pageOf(facts, () => this.#reader.body(id));
  }

  /** Returns a page as it was in an earlier crawl. `pass` is the number of that crawl, counting from 1. */
  #earlier(id: number, pass: number): StoredPage | null {
    const version = versionAt(this.#reader, id, pass);
    if (version === null || version.redirect !== null) return null;
    const [body, now] = [this.#reader.earlierBody(id, version.pass), this.#current(id)];
    if (body === null || now?.hash === version.hash) return now;
    const nowInMarkup = now?.utf8() ? markupFacts(now.utf8() as Buffer, now.url).robots : null;
    const facts = markupFacts(utf8Of(body.bytes, body.encoding), version.url);
    const robots = facts.robots ?? (nowInMarkup === null ? (now?.robots ?? null) : null);
    return this.#pageOf({ ...version, ...facts, hash: version.hash as string, robots }, () => body);
  }

  #pageOf({ role, ...facts }: PageFacts, readBody: () => Body | null): StoredPage {
    const utf8 = lazy(() => {
      const body = readBody();
      return body && utf8Of(body.bytes, body.encoding);
    });
    const reading = lazy(() => readingOf(this.#reader, facts, readBody, this.#removal));
    const text = lazy(() => this.#texts.get(facts.hash) ?? this.#textOf(facts, reading()));
    return { ...facts, isSeed: role === "seed", utf8, reading, text };
  }

  #textOf({ url, hash }: Pick<StoredPage, "url" | "hash">, reading: StoredReading | null): OwnText | null {
    if (reading === null) return null;
    const text = ownTextOf(reading, this.omissionsIn(reading, url));
    if (text.lines.length + text.otherLines.length <= CACHED.maxLines) this.#texts.set(hash, text);
    return text;
  }
}

function markupFacts(utf8: Buffer, url: string): Pick<StoredPage, "title" | "robots" | "canonical"> {
  const references = new ReferenceList();
  const scan = scanHtml({ utf8, encoding: "utf-8", isXml: false }, "robots", references);
  const link = references.items.find(({ kind }) => kind === "canonical");
  const canonical = link === undefined ? null : resolveUrl(references.hrefOf(link), baseOf(scan, url));
  return { title: scan.title, robots: scan.robots, canonical };
}
