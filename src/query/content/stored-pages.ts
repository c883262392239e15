// Reads stored pages for comparison, as they are now or as they were in an earlier pass.

import { baseOf, scanHtml } from "../../parse/html-scan.ts";
import { utf8Of } from "../../parse/page-source.ts";
import { type PageText, readPageText, type TextBlock } from "../../parse/page-text.ts";
import { ReferenceList } from "../../parse/references.ts";
import type { Body, CrawlReader } from "../../store/reader.ts";
import { createIdentify, type Identify } from "../../url/identity.ts";
import { originOf, resolveUrl } from "../../url/resolve.ts";
import { underOtherName } from "../../url/www.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import { lazy } from "../../util/lazy.ts";
import { settingsOf } from "../lookup.ts";

export interface StoredPage {
  id: number;
  url: string;
  hash: string;
  title: string | null;
  robots: string | null;
  canonical: string | null;
  isDocument: 0 | 1;
  /** A seed, or where one leads. */
  isSeed: boolean;
  /** This and `text` are null if the body was not kept. */
  utf8(): Buffer | null;
  text(): PageText | null;
}

/** What most pages of a site have. */
interface Template {
  blocks: Set<number>;
  hasPasswordField: boolean;
}

type PageFacts = Omit<StoredPage, "utf8" | "text" | "isSeed"> & { role: string };

const CACHED = { texts: 200, largestPage: 500_000, templates: 1000 };
const TEMPLATE = { samples: 20, fewest: 3, share: 0.6 };
const MOST_REDIRECTS = 5;

export class StoredPages {
  readonly #reader: CrawlReader;
  readonly #pass: number | null;
  readonly #identify: Identify;
  readonly #texts = new BoundedMap<string, PageText>(CACHED.texts);
  readonly #templates = new BoundedMap<string, Template>(CACHED.templates);

  /** With no `pass`, the pages are those of now. */
  constructor(reader: CrawlReader, pass: number | null = null) {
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

  /** The blocks of a page's main part that are not on most pages of its site. */
  ownBlocks(page: StoredPage): TextBlock[] {
    const { blocks } = this.templateAt(page.url);
    return page.text()?.blocks.filter(({ isMain, hash }) => isMain && !blocks.has(hash)) ?? [];
  }

  templateAt(url: string): Template {
    const origin = originOf(url);
    const template = this.#templates.get(origin) ?? this.#learnTemplate(origin);
    this.#templates.set(origin, template);
    return template;
  }

  /** The sample has one page for each title, so that the many views of one page do not pass for the whole site. */
  #learnTemplate(origin: string): Template {
    const sql = `
      SELECT id, min(hash) AS least FROM urls JOIN results ON url_id = id
      WHERE key >= ? AND key < ? AND hash NOTNULL AND redirect_id ISNULL AND ending ISNULL AND size <= ${CACHED.largestPage}
      GROUP BY title ORDER BY least LIMIT ${TEMPLATE.samples}`;
    const sample = this.#reader.all<{ id: number }>(sql, `${origin}/`, `${origin}0`);
    const texts = sample.flatMap(({ id }) => this.#current(id)?.text() ?? []);
    const least = Math.max(TEMPLATE.fewest, TEMPLATE.share * texts.length);
    const counts = new Map<number, number>();
    for (const { blocks } of texts)
      for (const hash of new Set(blocks.map((block) => block.hash))) counts.set(hash, (counts.get(hash) ?? 0) + 1);
    return {
      blocks: new Set([...counts].flatMap(([hash, count]) => (count >= least ? hash : []))),
      hasPasswordField: texts.filter(({ inputTypes }) => inputTypes.has("password")).length >= least,
    };
  }

  #current(id: number): StoredPage | null {
    const facts = this.#reader.get<PageFacts>(
      `SELECT id, url, role, hash, title, robots, canonical, ending NOTNULL AS isDocument FROM urls JOIN results ON url_id = id
      WHERE id = ? AND hash NOTNULL AND redirect_id ISNULL`,
      id,
    );
    return facts === undefined ? null : this.#pageOf(facts, () => this.#reader.body(id));
  }

  /** Only its body is kept, so the rest is read from that. Its `X-Robots-Tag` header is taken to be as it is now. */
  #earlier(id: number, pass: number): StoredPage | null {
    const version = this.#reader.get<PageFacts & { pass: number; isPage: number }>(
      `SELECT id, url, role, hash, pass, hash NOTNULL AND redirect_id ISNULL AS isPage, ending NOTNULL AS isDocument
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
    const text = lazy(() => this.#texts.get(facts.hash) ?? this.#read(facts.hash, utf8()));
    return { ...facts, isSeed: role === "seed", utf8, text };
  }

  #read(hash: string, utf8: Buffer | null): PageText | null {
    if (utf8 === null) return null;
    const text = readPageText(utf8);
    if (utf8.length <= CACHED.largestPage) this.#texts.set(hash, text);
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
