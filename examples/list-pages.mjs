import { crawl } from "sitewalk";

for await (const page of crawl("https://example.com", { limit: 50 })) {
  console.log(page.status, page.url, page.title);
}
