/**
 * The one notion of a content page, which `markdown`, `search`, `diff`, `check` and `explain` share.
 *
 * A page is content unless there is evidence against it. Each is judged on its own, by its URL, its markup and the pages
 * that it links to, so asking about one page does not read the whole crawl.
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

/** A longer chain of owners is not followed, and the page at its start is kept. */
const MAX_CHAIN = 50;

interface Verdict {
  leftOut: LeftOut | null;
  /** The pages whose Markdown has its text, if it is left out for that reason. */
  ownerIds: number[];
}

export class ContentJudge {
  readonly pages: StoredPages;
  readonly #reader: CrawlReader;
  readonly #verdicts = new BoundedMap<number, Verdict>(20_000);
  #chainLength = 0;
  readonly #isSelective = new BoundedMap<string, boolean>(10_000);

  /** With `pass`, it judges the pages as they were then. */
  constructor(reader: CrawlReader, pass: number | null = null, templatePasses: readonly number[] = []) {
    this.#reader = reader;
    this.pages = new StoredPages(reader, pass, templatePasses);
  }

  /** Why a page is not content, whether or not it is a duplicate; null if it is content. A seed or a document always is. */
  judge(id: number): LeftOut | null {
    const page = this.pages.get(id);
    return page && this.#verdictOn(page).leftOut;
  }

  /** As `judge`, but it also reads a `noindex` page, to tell whether a sign-in form has taken its content's place. */
  explain(id: number): LeftOut | null {
    const [verdict, page] = [this.judge(id), this.pages.get(id)];
    if (verdict?.reason !== "noindex" || page === null) return verdict;
    return onlyAsksToSignIn(page, page.utf8()?.toString("latin1") ?? "", this.pages) ? SIGN_IN : verdict;
  }

  /** The page that this one is a duplicate of, by its bytes or by a canonical link that holds. */
  originalOf(page: StoredPage): StoredPage | null {
    const twin = this.pages.sameBytesAs(page);
    // An original that names a copy of itself as canonical is the duplicate.
    return twin !== null && this.#canonicalOf(twin) === null ? twin : this.#canonicalOf(page);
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

  #holdersOf(source: StoredPage, asking: StoredPage): StoredPage[] {
    const page = this.originalOf(source) ?? source;
    if (this.#chainLength >= MAX_CHAIN || !comesBefore(rankOf(page), rankOf(asking)) || this.originalOf(page) !== null)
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
