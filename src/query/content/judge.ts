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
import { isCopyOf } from "./likeness.ts";
import { isRepeatingList } from "./listings.ts";
import { isNoindexSelective } from "./noindex.ts";
import { errorNotice, onlyAsksToSignIn } from "./notices.ts";
import { type StoredPage, StoredPages } from "./stored-pages.ts";
import { viewEvidence } from "./views.ts";

const SIGN_IN: LeftOut = { reason: "sign-in", rule: "it holds little but a sign-in form" };

export class ContentJudge {
  readonly pages: StoredPages;
  readonly #reader: CrawlReader;
  readonly #isSelective = new BoundedMap<string, boolean>(10_000);

  /** With `pass`, it judges the pages as they were then. */
  constructor(reader: CrawlReader, pass: number | null = null, templatePasses: readonly number[] = []) {
    this.#reader = reader;
    this.pages = new StoredPages(reader, pass, templatePasses);
  }

  /** Why a page is not content, whether or not it is a duplicate; null if it is content. A seed or a document always is. */
  judge(id: number): LeftOut | null {
    const { pages } = this;
    const page = pages.get(id);
    if (page === null || page.isSeed || page.isDocument) return null;
    if (this.#isNoindex(page)) return { reason: "noindex", rule: "it says noindex, unlike the site's content pages" };
    const view = viewEvidence(page, pages);
    if (view !== null) return { reason: "view", rule: view };
    // The tests below look for signs in the markup first, and read the text of few pages.
    const markup = page.utf8()?.toString("latin1") ?? "";
    if (onlyAsksToSignIn(page, markup, pages)) return SIGN_IN;
    const notice = errorNotice(page, markup, pages);
    if (notice !== null) return { reason: "error", rule: `it says "${notice}", and little else` };
    const isList = isRepeatingList(page, markup, pages, (linked) => linked.isSeed || !this.#isNoindex(linked));
    return isList ? { reason: "listing", rule: "it only repeats the text of the pages that it lists" } : null;
  }

  /** As `judge`, but it also reads a `noindex` page, to tell whether a sign-in form has taken its content's place. */
  explain(id: number): LeftOut | null {
    const [verdict, page] = [this.judge(id), this.pages.get(id)];
    if (verdict?.reason !== "noindex" || page === null) return verdict;
    return onlyAsksToSignIn(page, page.utf8()?.toString("latin1") ?? "", this.pages) ? SIGN_IN : verdict;
  }

  /** Whether the page names another as canonical, and really is a copy of it. */
  isCanonicalCopy(id: number): boolean {
    const page = this.pages.get(id);
    const original = page?.canonical ? this.pages.find(page.canonical) : null;
    if (page === null || original === null || original.id === id) return false;
    const defersFurther = original.canonical !== null && this.pages.find(original.canonical)?.id === id;
    return !defersFurther && isCopyOf(page, original, this.pages);
  }

  #isNoindex({ url, robots }: StoredPage): boolean {
    if (!hasDirective(robots, "noindex")) return false;
    const origin = originOf(url);
    const isSelective = this.#isSelective.get(origin) ?? isNoindexSelective(this.#reader, url);
    this.#isSelective.set(origin, isSelective);
    return isSelective;
  }
}
