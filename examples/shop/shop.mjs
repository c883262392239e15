// A small shop to crawl: two categories, each in pages of four products. Run it to serve it on port 8080.
// The pocket grinder gets a dollar cheaper with each visit, so there is a price to watch.
// The same port serves a help site, a customer's account and three more companies, under other host names.
import { createServer } from "node:http";
import { serveAccount } from "./account.mjs";
import { helpPage } from "./help.mjs";
import { isMaker, makerPage } from "./makers.mjs";

const BRANDS = ["Alder", "Birch & Co", "Cedar"];
const NAMES = {
  kettles: ["Steel kettle", "Glass kettle", "Travel kettle", "Stovetop kettle", "Gooseneck kettle", "Copper kettle"],
  grinders: ["Hand grinder", "Burr grinder", "Spice grinder", "Café grinder", "Pocket grinder"],
};
const PAGE_SIZE = 4;

const products = Object.entries(NAMES)
  .flatMap(([category, names]) => names.map((name) => ({ category, name })))
  .map((product, index) => ({
    ...product,
    id: index + 1,
    brand: BRANDS[index % 3],
    price: 19.5 + 130 * index,
    inStock: index % 4 < 3,
  }));

const layout = (title, body) => `<!doctype html><meta charset="utf-8"><title>${title}</title>
<nav>${Object.keys(NAMES)
  .map((name) => `<a href="/category/${name}">${name}</a>`)
  .join(" ")}</nav>
<main><h1>${title}</h1>${body}</main>
<footer>Write to <a href="mailto:hello@shop.example">us</a>, or call (413) 555-0101.</footer>`;

function categoryPage(category, page) {
  const all = products.filter((product) => product.category === category);
  const items = all
    .slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)
    .map(({ id, name }) => `<li><a href="/product?id=${id}">${name}</a>`);
  const next = page * PAGE_SIZE < all.length ? `<a rel="next" href="?page=${page + 1}">Next</a>` : "";
  return layout(category, `<ul>${items.join("")}</ul>${next}`);
}

function productPage({ id, name, brand, price, inStock }) {
  return layout(
    name,
    `<p><span class="label">Brand:</span> <b>${brand.replace("&", "&amp;")}</b>
     <p class="price">${price.toLocaleString("en-US", { style: "currency", currency: "USD" })}
     <p class="${inStock ? "in-stock" : "sold-out"}">${inStock ? "In stock" : "Sold out"}
     <p><a href="/cart?add=${id}">Add to cart</a>`,
  );
}

function pageFor({ pathname, searchParams }) {
  const category = pathname.replace("/category/", "");
  const product = products.find(({ id }) => pathname === "/product" && String(id) === searchParams.get("id"));
  if (product?.name === "Pocket grinder") product.price--;
  if (Object.hasOwn(NAMES, category)) return categoryPage(category, Number(searchParams.get("page") ?? 1));
  return product ? productPage(product) : pathname === "/" ? layout("The shop", "<p>Kettles and grinders.") : null;
}

const server = createServer((request, response) => {
  if (request.url.endsWith("/robots.txt")) return response.end("User-agent: *\nDisallow: /cart\n");
  const url = new URL(request.url, `http://${request.headers.host}`);
  if (url.hostname === "account.localhost") return serveAccount(url, request, response);
  const html = url.hostname === "help.localhost" ? helpPage(url) : isMaker(url) ? makerPage(url) : pageFor(url);
  response.writeHead(html === null ? 404 : 200, { "content-type": "text/html" }).end(html);
});
server.listen(process.env.PORT ?? 8080, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}/`));
