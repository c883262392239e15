import { contactsOf } from "../extract/contacts/page-contacts.ts";
import { regionOf } from "../extract/contacts/phones.ts";
import { text } from "../options/kinds.ts";
import { isClick } from "../url/link.ts";
import { parseUrl } from "../url/resolve.ts";
import { parseSeed, redactCredentials } from "../url/seed.ts";
import { SitewalkError } from "../util/errors.ts";
import { splitOptions } from "./arguments.ts";
import { type CrawlOptions, crawl } from "./crawl.ts";

export interface FetchedPage {
  /** The final URL, after any redirects. */
  url: string;
  status: number | null;
  /** The page's title, or "" if it has none. */
  title: string;
  /** The page's HTML, or "" if the response is not an HTML page. */
  content: string;
  urls: string[];
  emails: string[];
  phones: string[];
  /** Why the page could not be fetched. This field is absent on success. */
  error?: string;
}

/**
 * Fetches one page as a crawl would, and extracts its links and contacts. A failed fetch is reported in `error`,
 * not thrown. `region` is the country of phone numbers without a country code, and defaults to "US".
 *
 * @example
 * const { title, urls, emails, error } = await fetchPage("https://example.com/contact");
 */
export async function fetchPage(
  address: string | URL,
  options: CrawlOptions & { region?: string | undefined } = {},
): Promise<FetchedPage> {
  const [{ region }, crawlOptions] = splitOptions(options, { region: text });
  const country = regionOf(region);
  const seed = parseSeed(String(address));
  const page: FetchedPage = {
    url: seed?.url ?? redactCredentials(String(address)),
    status: null,
    title: "",
    content: "",
    urls: [],
    emails: [],
    phones: [],
  };
  if (seed === null) return { ...page, error: "it is not an http(s) URL" };
  try {
    const pages = crawl(address, { ...crawlOptions, out: undefined, limit: 1, depth: 0 });
    let step = await pages.next();
    for (; !step.done; step = await pages.next()) {
      const { url, status, title, html, links, redirectTo } = step.value;
      Object.assign(page, { url, status });
      if (redirectTo !== null) continue;
      if (html !== null) {
        const { emails, phones } = contactsOf(html, country);
        const urls = [
          ...new Set(links.filter(({ kind, to }) => isClick(kind) && parseUrl(to) !== null).map(({ to }) => to)),
        ];
        Object.assign(page, {
          title: title ?? "",
          content: html,
          urls,
          emails,
          phones: phones.map(({ value }) => value),
        });
      }
      if (step.value.state === "done") {
        await pages.return(undefined as never);
        return page;
      }
    }
    return { ...page, error: step.value.problem ?? "it leads to no page" };
  } catch (error) {
    if (error instanceof SitewalkError && error.code === "unreachable") return { ...page, error: error.message };
    throw error;
  }
}
