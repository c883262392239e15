import { expect, test } from "vitest";
import { runExample, startShop } from "../support/examples.js";

test("the shop is scraped to JSON and CSV", async () => {
  const url = await startShop();
  const { read, stderr } = await runExample("shop/scrape.sh", url);
  expect(JSON.parse(read("product-urls.json")).sort()).toEqual(
    Array.from({ length: 11 }, (_, index) => `${url}product?id=${index + 1}`).sort(),
  );
  const [header, ...rows] = read("products.csv").trim().replaceAll(url, "/").split("\n");
  expect([header, rows.length]).toEqual(["url,name,brand,price,availability", 11]);
  expect(rows).toEqual(
    expect.arrayContaining([
      "/product?id=8,Burr grinder,Birch & Co,929.5,Sold out",
      "/product?id=10,Café grinder,Alder,1189.5,In stock",
    ]),
  );
  expect(stderr).toMatch(/availability +100%/);
});
