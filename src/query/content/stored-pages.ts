// Reads stored pages for comparison, as they are now or as they were in an earlier pass.

import { type Omission, omissionsOf } from "../../extract/content/select.ts";
import { MIN_REPEATS, Template } from "../../extract/content/template.ts";
import { baseOf, scanHtml } from "../../parse/html-scan.ts";
import { utf8Of } from "../../parse/page-source.ts";
import { ReferenceList } from "../../parse/references.ts";
import type { Body, CrawlReader } from "../../store/reader.ts";
import { createIdentify, type Identify } from "../../url/identity.ts";
import { originOf, resolveUrl } from "../../url/resolve.ts";
import { underOtherName } from "../../url/www.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { addTo } from "../../util/collections.ts";
import { lazy } from "../../util/lazy.ts";
import { hashText } from "../../util/text.ts";
import { settingsOf } from "../lookup.ts";
import { type OwnText, ownTextOf } from "./own-text.ts";
import { readingOf, type StoredReading } from "./readings.ts";
import { SAMPLE, sampleOf } from "./sample.ts";

export interface StoredPage {
  id: number;
  url: string;
  hash: string;
  encoding: string | null;
  title: string | null;
  robots: string | null;
  canonical: string | null;
  isDocument: 0 | 1;
  /** A seed, or where one leads. */
  isSeed: boolean;
  /** These are null if the body was not kept. */
  utf8(): Buffer | null;
  reading(): StoredReading | null;
  text(): OwnText | null;
}

interface SiteTemplate {
  template: Template;
  hasPasswordField: boolean;
}

type PageFacts = Omit<StoredPage, "utf8" | "reading" | "text" | "isSeed"> & { role: string };

const CACHED = { texts: 200, maxLines: 2000, templates: 1000 };
const MOST_REDIRECTS = 5;
const NAMESAKES = `
  SELECT id, title FROM (
    SELECT id, title, count(*) OVER same AS count, row_number() OVER (same ORDER BY instr(url, '?') > 0, length(url), id) AS place
    FROM urls JOIN results ON url_id = id
    WHERE title <> '' AND hash NOTNULL AND redirect_id ISNULL AND original_id ISNULL
    WINDOW same AS (PARTITION BY title))
  WHERE count > 1 AND place <= 6`;

export class StoredPages {
  readonly #reader: CrawlReader;
  readonly #pass: number | null;
  readonly #identify: Identify;
  readonly #texts = new BoundedMap<string, OwnText>(CACHED.texts);
  readonly #namesakes = lazy(() => {
    const byTitle = new Map<number, number[]>();
    for (const { id, title } of this.#reader.stream<{ id: number; title: string }>(NAMESAKES))
      addTo(byTitle, hashText(title), id);
    return byTitle;
  });
  readonly #templatePasses: readonly number[];
  readonly #templates = new BoundedMap<string, SiteTemplate>(CACHED.templates);

  /** With no `pass`, the pages are those of now. The template is learned from those, and from `templatePasses` too. */
  constructor(reader: CrawlReader, pass: number | null = null, templatePasses: readonly number[] = []) {
    this.#templatePasses = templatePasses;
    this.#reader = reader;
    this.#pass = pass;
    this.#identify = createIdentify(settingsOf(reader).ignoreParams);
  }

  /** Null unless it is an HTML page that does not redirect. */
  get(id: number): StoredPage | null {
    return this.#pass === null ? this.#current(id) : this.#earlier(id, this.#pass);
  }

  /** The page that a URL leads to. */
  find(url: string): StoredPage | null {
    const reader = this.#reader;
    const key = this.#identify(url);
    const sql = "SELECT id FROM urls WHERE key IN (?, ?) ORDER BY key <> ?";
    for (let { id } of reader.all<{ id: number }>(sql, key, underOtherName(key), key)) {
      for (let hops = 0; id && hops <= MOST_REDIRECTS; hops++) {
        const page = this.get(id);
        if (page !== null) return page;
        id = reader.get<{ id: number }>("SELECT redirect_id AS id FROM results WHERE url_id = ?", id)?.id ?? 0;
      }
    }
    return null;
  }

  /** The few pages with the plainest URLs among the others that have this page's title. */
  namesakesOf({ id, url, title }: StoredPage): StoredPage[] {
    const ids = title ? this.#namesakes().get(hashText(title)) : undefined;
    const pages = ids?.flatMap((other) => (other === id ? [] : (this.get(other) ?? [])));
    return pages?.filter((other) => other.title === title && originOf(other.url) === originOf(url)) ?? [];
  }

  /** The page that the crawl found to have the same bytes, if this one is a copy. */
  sameBytesAs(page: StoredPage): StoredPage | null {
    const sql = "SELECT original_id AS id FROM results WHERE url_id = ?";
    const id = this.#reader.get<{ id: number | null }>(sql, page.id)?.id;
    const original = id ? this.get(id) : null;
    return original?.hash === page.hash ? original : null;
  }

  /** For each of a reading's blocks, why it is not content; null for those that are. */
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
    const facts = this.#reader.get<PageFacts>(
      `SELECT id, url, role, hash, encoding, title, robots, canonical, ending NOTNULL AS isDocument FROM urls JOIN results ON url_id = id
      WHERE id = ? AND hash NOTNULL AND redirect_id ISNULL`,
      id,
    );
    return facts === undefined ? null : this.#pageOf(facts, () => this.#reader.body(id));
  }

  /** Only its body is kept, so the rest is read from that. Its `X-Robots-Tag` header is taken to be as it is now. */
  #earlier(id: number, pass: number): StoredPage | null {
    const version = this.#reader.get<PageFacts & { pass: number; isPage: number }>(
      `SELECT id, url, role, hash, encoding, pass, hash NOTNULL AND redirect_id ISNULL AS isPage, ending NOTNULL AS isDocument
      FROM versions JOIN urls ON id = url_id
      WHERE id = ? AND pass <= ? ORDER BY pass DESC LIMIT 1`,
      id,
      pass,
    );
    if (!version?.isPage) return null;
    const [body, now] = [this.#reader.earlierBody(id, version.pass), this.#current(id)];
    if (body === null || now?.hash === version.hash) return now;
    const nowInMarkup = now?.utf8() ? markupFacts(now.utf8() as Buffer, now.url).robots : null;
    const facts = markupFacts(utf8Of(body.bytes, body.encoding), version.url);
    const robots = facts.robots ?? (nowInMarkup === null ? (now?.robots ?? null) : null);
    return this.#pageOf({ ...version, ...facts, robots }, () => body);
  }

  #pageOf({ role, ...facts }: PageFacts, readBody: () => Body | null): StoredPage {
    const utf8 = lazy(() => {
      const body = readBody();
      return body && utf8Of(body.bytes, body.encoding);
    });
    const reading = lazy(() => readingOf(this.#reader, facts, readBody));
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
