/**
 * Decides which pages are content, for `markdown`, `search`, `diff`, `check` and `explain`.
 *
 * A page is content unless there is evidence against it. The evidence is its URL, its markup and the pages that it
 * links to, so judging one page does not read the whole crawl.
 */
import { hasDirective } from "../../parse/microsyntax.ts";
import type { CrawlReader } from "../../store/reader.ts";
import { originOf } from "../../url/resolve.ts";
import { BoundedMap } from "../../util/bounded-map.ts";
import type { LeftOut } from "./left-out.ts";
import { likenessOf } from "./likeness.ts";
import { isNoindexSelective } from "./noindex.ts";
import { errorNotice, onlyAsksToSignIn } from "./notices.ts";
import { comesBefore, ownershipOf, rankOf } from "./owners.ts";
import { type StoredPage, StoredPages } from "./stored-pages.ts";
import { basesOf, viewEvidence } from "./views.ts";

const SIGN_IN: LeftOut = { reason: "sign-in", rule: "it holds little but a sign-in form" };

/** An owner's text can itself have an owner. Longer chains than this are not followed, and the page is kept. */
const MAX_CHAIN = 50;

interface Verdict {
  leftOut: LeftOut | null;
  /** If the page is left out for repeating text, these are the content pages that have that text. */
  ownerIds: number[];
}

export class ContentJudge {
  readonly pages: StoredPages;
  readonly #reader: CrawlReader;
  readonly #verdicts = new BoundedMap<number, Verdict>(20_000);
  #chainLength = 0;
  readonly #isSelective = new BoundedMap<string, boolean>(10_000);

  /** With `pass`, pages are judged as they were in that pass. */
  constructor(reader: CrawlReader, pass: number | null = null, templatePasses: readonly number[] = []) {
    this.#reader = reader;
    this.pages = new StoredPages(reader, pass, templatePasses);
  }

  /** Returns why a page is not content, or null. Duplicates are not detected here. Seeds and documents are content. */
  judge(id: number): LeftOut | null {
    const page = this.pages.get(id);
    return page && this.#verdictOn(page).leftOut;
  }

  /** Works like `judge`, but also reads a `noindex` page to see whether it is really a sign-in form. */
  explain(id: number): LeftOut | null {
    const [verdict, page] = [this.judge(id), this.pages.get(id)];
    if (verdict?.reason !== "noindex" || page === null) return verdict;
    return onlyAsksToSignIn(page, page.utf8()?.toString("latin1") ?? "", this.pages) ? SIGN_IN : verdict;
  }

  /** Returns the page that `page` duplicates, by identical bytes or by a verified canonical link. */
  originalOf(page: StoredPage): StoredPage | null {
    const identical = this.pages.sameBytesAs(page);
    // If the earlier of two identical pages names a canonical page, the earlier one is the duplicate.
    return identical !== null && this.#canonicalOf(identical) === null ? identical : this.#canonicalOf(page);
  }

  #canonicalOf(page: StoredPage): StoredPage | null {
    const original = page.canonical ? this.pages.find(page.canonical) : null;
    if (original === null || original.id === page.id) return null;
    const defersBack = original.canonical !== null && this.pages.find(original.canonical)?.id === page.id;
    return !defersBack && likenessOf(page, original) === "copy" ? original : null;
  }

  #verdictOn(page: StoredPage): Verdict {
    const verdict = this.#verdicts.get(page.id) ?? this.#examine(page);
    this.#verdicts.set(page.id, verdict);
    return verdict;
  }

  #examine(page: StoredPage): Verdict {
    const { pages } = this;
    const because = (leftOut: LeftOut | null): Verdict => ({ leftOut, ownerIds: [] });
    if (page.isSeed || page.isDocument) return because(null);
    if (this.#isNoindex(page))
      return because({ reason: "noindex", rule: "it says noindex, unlike the site's content pages" });
    const bases = basesOf(page, pages);
    const view = viewEvidence(page, bases, pages);
    if (view !== null) return because({ reason: "view", rule: view });
    const markup = page.utf8()?.toString("latin1") ?? "";
    if (onlyAsksToSignIn(page, markup, pages)) return because(SIGN_IN);
    const notice = errorNotice(page, markup);
    if (notice !== null) return because({ reason: "error", rule: `it says "${notice}", and little else` });
    const ownership = ownershipOf(page, bases, pages, (other) => this.#holdersOf(other, page));
    if (ownership === null) return because(null);
    const { owners, ...leftOut } = ownership;
    return { leftOut, ownerIds: owners.map(({ id }) => id) };
  }

  #holdersOf(source: StoredPage, subject: StoredPage): StoredPage[] {
    const page = this.originalOf(source) ?? source;
    if (this.#chainLength >= MAX_CHAIN || !comesBefore(rankOf(page), rankOf(subject)) || this.originalOf(page) !== null)
      return [];
    this.#chainLength++;
    try {
      const { leftOut, ownerIds } = this.#verdictOn(page);
      return leftOut === null ? [page] : ownerIds.flatMap((id) => this.pages.get(id) ?? []);
    } finally {
      this.#chainLength--;
    }
  }

  #isNoindex({ url, robots }: StoredPage): boolean {
    if (!hasDirective(robots, "noindex")) return false;
    const origin = originOf(url);
    const isSelective = this.#isSelective.get(origin) ?? isNoindexSelective(this.#reader, url);
    this.#isSelective.set(origin, isSelective);
    return isSelective;
  }
}
