// Decides which pages are real content, as opposed to sign-in forms, error pages, tag lists and the like.
// A page counts as content unless its URL, its markup or a comparison with related pages shows otherwise.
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

/** Page A may repeat page B, which repeats page C, and so on. Such a chain is followed for at most this many pages. */
const MAX_CHAIN = 50;

interface Verdict {
  leftOut: LeftOut | null;
  /** If the page is left out because it repeats other pages, these are the ids of those pages. */
  ownerIds: number[];
}

export class ContentJudge {
  readonly pages: StoredPages;
  readonly #reader: CrawlReader;
  readonly #verdicts = new BoundedMap<number, Verdict>(20_000);
  #chainLength = 0;
  readonly #isSelective = new BoundedMap<string, boolean>(10_000);

  /** `pass` selects an earlier crawl of the site, counting from 1. If it is null, the current pages are used. */
  constructor(reader: CrawlReader, pass: number | null = null, templatePasses: readonly number[] = []) {
    this.#reader = reader;
    this.pages = new StoredPages(reader, pass, templatePasses);
  }

  /** Returns why a page is not content, or null if it is content. This does not detect duplicates. */
  judge(id: number): LeftOut | null {
    const page = this.pages.get(id);
    return page && this.#verdictOn(page).leftOut;
  }

  /** Works like `judge`, but gives "sign-in" rather than "noindex" as the reason if both apply. */
  explain(id: number): LeftOut | null {
    const [verdict, page] = [this.judge(id), this.pages.get(id)];
    if (verdict?.reason !== "noindex" || page === null) return verdict;
    return onlyAsksToSignIn(page, page.utf8()?.toString("latin1") ?? "", this.pages) ? SIGN_IN : verdict;
  }

  /** Returns the page that `page` duplicates, by identical bytes or by a verified canonical link. */
  originalOf(page: StoredPage): StoredPage | null {
    const identical = this.pages.sameBytesAs(page);
    // If `identical` is itself a copy of its canonical page, it cannot be the original.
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
