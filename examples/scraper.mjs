import { crawl } from "sitewalk";

const product = {
  fields: {
    name: "h1",
    price: { select: ".price", type: "number" },
    inStock: { select: ".in-stock", type: "boolean", default: false },
  },
};

const lists = ["https://example.com/category/kettles", "https://example.com/category/grinders"];

for await (const page of crawl(lists, { depth: 0, out: "data/products" })) {
  if (page.state === "failed") {
    console.error(`${page.url}: ${page.rule}`);
  } else if (page.url.includes("/category/")) {
    page.enqueue(page.selectAll("main li a").map((link) => link.attr("href")));
    page.enqueue(page.select("a[rel=next]")?.attr("href"));
  } else {
    for (const record of page.scrape(product)) console.log(JSON.stringify(record));
  }
}
