import { CheerioCrawler, Configuration, LogLevel, log } from "@crawlee/cheerio";

log.setLevel(LogLevel.OFF);
const options = {
  minConcurrency: 16,
  maxConcurrency: 16,
  maxRequestRetries: 0,
  requestHandler: ({ enqueueLinks }) => enqueueLinks(),
};
await new CheerioCrawler(options, new Configuration({ persistStorage: false })).run([process.argv[2]]);
