// Reads stored pages for comparison, as they are now or as they were in an earlier pass.

import { type Block, isHeadline } from "../../extract/blocks/blocks.ts";
import { type Omission, omissionsOf } from "../../extract/content/select.ts";
import { MIN_REPEATS, Template } from "../../extract/content/template.ts";
import { LINK_REFERENCE } from "../../extract/markdown/inline.ts";
import { baseOf, scanHtml } from "../../parse/html-scan.ts";
import { utf8Of } from "../../parse/page-source.ts";
import { FACT, hashedWordsOf, type PageText, type TextBlock } from "../../parse/page-text.ts";
import { ReferenceList } from "../../parse/references.ts";
import type { Body, CrawlReader } from "../../store/reader.ts";
import { createIdentify, type Identify } from "../../url/identity.ts";
import { originOf, resolveUrl } from "../../url/resolve.ts";
import { underOtherName } from "../../url/www.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { lazy } from "../../util/lazy.ts";
import { settingsOf } from "../lookup.ts";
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
  text(): PageText | null;
}

interface SiteTemplate {
  template: Template;
  hasPasswordField: boolean;
}

type PageFacts = Omit<StoredPage, "utf8" | "reading" | "text" | "isSeed"> & { role: string };

const CACHED = { texts: 200, maxBlocks: 2000, templates: 1000 };
const MOST_REDIRECTS = 5;

export class StoredPages {
  readonly #reader: CrawlReader;
  readonly #pass: number | null;
  readonly #identify: Identify;
  readonly #texts = new BoundedMap<string, PageText>(CACHED.texts);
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

  /** For each of a reading's blocks, why it is not content; null for those that are. */
  omissionsIn(reading: StoredReading, url: string): Array<Omission | null> {
    return omissionsOf(reading, reading.isDocument ? null : this.siteAt(url).template);
  }

  ownBlocks(page: StoredPage): TextBlock[] {
    return page.text()?.blocks.filter(({ isMain }) => isMain) ?? [];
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

  #textOf({ url, hash }: Pick<StoredPage, "url" | "hash">, reading: StoredReading | null): PageText | null {
    if (reading === null) return null;
    const omissions = this.omissionsIn(reading, url);
    const isOwn = (index: number): boolean => !/^(template|navigation|control)$/.test(omissions[index] ?? "");
    const blocks = reading.blocks.map((block, index) => textBlockOf(block, reading, isOwn(index)));
    const headline = reading.blocks.findLast((block, index) => isHeadline(block) && isOwn(index))?.text ?? "";
    const text = {
      headline,
      blocks: blocks.filter(({ words }) => words.length > 0),
      base: reading.base,
      inputTypes: new Set(reading.inputTypes),
    };
    if (blocks.length <= CACHED.maxBlocks) this.#texts.set(hash, text);
    return text;
  }
}

function textBlockOf(block: Block, { links: hrefs, regions }: StoredReading, isMain: boolean): TextBlock {
  const words = hashedWordsOf(block.text);
  const links = [...block.markdown.matchAll(LINK_REFERENCE)].flatMap(
    ([, index]) => /^[^#]+/.exec(hrefs[Number(index)] ?? "")?.[0] ?? [],
  );
  const startsEntry = (block.kind === "heading" && links.length > 0) || regions[block.region]?.isLandmark === true;
  const hash = words.reduce((sum, word) => (Math.imul(sum, 31) + word) | 0, 0);
  return { words, hash, isMain, isHeadline: isHeadline(block), hasFacts: FACT.test(block.text), links, startsEntry };
}

function markupFacts(utf8: Buffer, url: string): Pick<StoredPage, "title" | "robots" | "canonical"> {
  const references = new ReferenceList();
  const scan = scanHtml({ utf8, encoding: "utf-8", isXml: false }, "robots", references);
  const link = references.items.find(({ kind }) => kind === "canonical");
  const canonical = link === undefined ? null : resolveUrl(references.hrefOf(link), baseOf(scan, url));
  return { title: scan.title, robots: scan.robots, canonical };
}
