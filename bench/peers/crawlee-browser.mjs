import { Configuration, LogLevel, log, PlaywrightCrawler } from "@crawlee/playwright";

const [url, concurrency, executablePath] = process.argv.slice(2);
log.setLevel(LogLevel.OFF);
const options = {
  minConcurrency: Number(concurrency),
  maxConcurrency: Number(concurrency),
  maxRequestRetries: 0,
  launchContext: { launchOptions: { executablePath } },
  async requestHandler({ page, enqueueLinks }) {
    await page.content();
    await enqueueLinks();
  },
};
await new PlaywrightCrawler(options, new Configuration({ persistStorage: false })).run([url]);
