import { crawl, openCrawl, toMarkdown } from "sitewalk";

for await (const { url, html } of crawl("https://example.com", { out: "data/example" })) {
  if (html !== null) console.log(toMarkdown(html, { url }));
}

const site = await openCrawl("data/example");
for (const { severity, kind, url } of await site.check()) console.log(severity, kind, url);
await site.close();
