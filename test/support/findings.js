import { crawled } from "./run.js";

/** Gives a function from a kind to its findings, each as [url, ...pages] without the site's origin. */
export async function checked(siteOrRoutes, options, rules) {
  const crawl = await crawled(siteOrRoutes, { retries: 0, concurrency: 1, ...options });
  const findings = await crawl.stored.check(rules);
  const short = (url) => url.replace(crawl.site.origin, "");
  const found = (wanted) =>
    findings.filter(({ kind }) => kind === wanted).map(({ url, pages }) => [url, ...pages].map(short));
  return Object.assign(found, { ...crawl, findings });
}
